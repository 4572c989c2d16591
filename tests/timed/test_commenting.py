import json

import pytest
from django.core.management import call_command

from annotations.models import Annotation
from tests.support.documents import annotation_xml, id_of
from tests.support.pages import browse
from tests.support.timed import URN, Elan, eaf, wav

ANNEX = "https://archive.example/annex?handle=hdl:1/2"


def places(page):
    return page.texts("article h2")


@pytest.mark.parametrize(
    ("fragment", "shown", "quote"),
    [
        ("t=0.960/1.960;tier=Gloss%20é;1", "0:00.960 – 0:01.960 Gloss é;1", ["owl PL"]),
        ("t=62.500", "1:02.500", []),
        ("anno=a2", "0:05.000 – 0:07.000 Speech", ["<b>Müde</b> Eulen"]),
        ("anno=a99", "Annotation a99, which is not in this file", []),
        ("tier=Words", "The whole tier Words", []),
        ("t=soon/later", "The whole file", []),
    ],
)
def test_elans_comments_show_at_their_place(
    transcription, outsider, reader, fragment, shown, quote
):
    Elan.of(outsider).post("A <tone>", fragment)
    page = browse(reader, transcription)
    assert (places(page), page.texts("article blockquote")) == ([shown], quote)
    assert page.texts("article .note") == ["A <tone>"]


@pytest.mark.parametrize(
    "link",
    [
        f"{ANNEX}&time=1000&duration=500&tier=Words",
        "http://archive.example/annex?tier=Words&duration=500&time=1000&handle=hdl:1/2",
        f"{ANNEX}#t=npt:0:01,1.5&tier=Words",
        f"{URN}?time=1000&duration=500&tier=Words",
        f"{URN}#t=1.000/1.500;tier=Words",
    ],
)
def test_a_place_can_be_in_the_link_as_annex_has_it(keep, owner, link):
    copy = keep(eaf(), link=ANNEX)
    owner.create(annotation_xml(link=link))
    owner.create(annotation_xml(link="https://archive.example/annex?handle=hdl:1/3&time=5"))
    assert places(browse(owner, copy)) == ["0:01.000 – 0:01.500 Words"]


def test_a_w3c_target_keeps_its_tier(transcription, owner):
    tier = {"type": "FragmentSelector", "value": "tier=Words"}
    selector = {"type": "FragmentSelector", "value": "t=1,2", "refinedBy": tier}
    note = {"bodyValue": "Hm", "target": {"source": URN, "selector": selector}}
    assert owner.post("/w3c/annotations/", json.dumps(note), "application/ld+json").status == 201
    assert places(browse(owner, transcription)) == ["0:01.000 – 0:02.000 Words"]


@pytest.mark.parametrize(
    ("query", "fields", "place"),
    [
        ("?anno=g2", {}, "t=1.500/2.000;tier=Gloss%20%C3%A9%3B1"),
        ("?time=960&duration=1000&tier=Words", {}, "t=0.960/1.960;tier=Words"),
        ("", {"start": "1:02,5"}, "t=62.500"),
        ("", {"tier": "Speech"}, "t=0.000/7.000;tier=Speech"),
    ],
)
def test_a_comment_from_the_web_reaches_elan(transcription, reader, owner, query, fields, place):
    text = "Família & <b>\nand a second line, well past forty characters"
    browse(reader, transcription + query).press("Add the comment", text=text, **fields)
    comment = Elan.of(owner).poll()[text]
    assert (comment["place"], comment["headline"]) == (place, text[:40])
    assert (comment["Sender"], comment["Initials"]) == ("Reader", "R")
    assert comment["named_target"] == comment["target"]


def test_by_default_a_comment_is_for_those_who_have_the_file(transcription, reader, outsider):
    browse(reader, transcription).press("Add the comment", text="Ours")
    browse(reader, transcription).press("Add the comment", text="Mine", audience="me")
    browse(reader, transcription).press("Add the comment", text="Anyone's", audience="everyone")
    assert set(Elan.of(outsider).poll()) == {"Anyone's"}
    assert len(places(browse(reader, transcription))) == 3


def test_no_comment_hands_the_file_to_anyone_new(transcription, keep, owner, outsider):
    browse(owner, transcription).press("Add the comment", text="Ours")
    Elan.of(owner).post("Public", "t=1", target=Elan.of(owner).poll()["Ours"]["target"])
    recording = keep(wav(), link="https://example.org/a.wav")
    browse(owner, recording).press("Add the comment", text="Shared later")
    browse(owner, f"{owner.search(text='later')[0]}/permissions").press("Add", who="outsider")
    assert len(outsider.search(text="later")) == 1
    assert [browse(outsider, copy).status for copy in (transcription, recording)] == [403, 403]


def test_on_a_private_file_a_comment_is_private_unless_it_joins_an_open_discussion(owner, outsider):
    holder = owner.create(annotation_xml(text="", public="none"))
    copy = owner.upload(owner.target_of(holder), eaf())
    page = browse(owner, copy).press("Add the comment", text="To myself")
    assert (page.texts("article .badge"), "Only Owner can open" in page) == (["private"], True)
    Elan.of(outsider).post("Anyone?", "t=1")
    browse(owner, copy).press("Add the comment", text="Here")
    assert set(Elan.of(outsider).poll()) == {"Anyone?", "Here"}


def test_an_answer_from_the_web_is_an_elan_comment_in_the_same_thread(
    transcription, outsider, reader
):
    elan = Elan.of(outsider)
    asked = elan.post("Which tone?", "t=1.000/2.000;tier=Words")
    page = browse(reader, transcription).press("Send", text="High")
    assert (len(places(page)), page.texts(".reply .note")) == (1, ["High"])
    browse(reader, elan.poll()["High"]["href"]).press("Reply", text="Or low")
    for message in ("High", "Or low"):
        answer = elan.poll()[message]
        assert (answer["place"], answer["ThreadID"]) == ("t=1.000/2.000;tier=Words", "message-1")
    assert browse(outsider, asked).texts(".reply .note") == ["High", "Or low"]


def test_editing_and_restoring_keep_a_comment_valid_and_newer_than_elans_own(transcription, owner):
    elan = Elan.of(owner)
    href = elan.post("First", "t=1.000/2.000")
    browse(owner, transcription).follow("Edit").press("Save changes", text="Second <&>")
    edited = elan.poll()["Second <&>"]
    assert (edited["headline"], edited["id"]) == ("Second <&>", "message-1")
    assert edited["ModificationDate"] > edited["CreationDate"]
    page = browse(owner, f"{href}/edit").press(
        "Save changes", remove=id_of(edited["target"]), link=ANNEX
    )
    assert "that target must stay" in page
    first = Annotation.objects.get(uuid=id_of(href)).versions().first()
    browse(owner, f"{href}/history/{first.pk}").press("Restore this version")
    assert elan.poll()["First"]["ModificationDate"] >= edited["ModificationDate"]


def test_a_comments_page_leads_to_the_transcription_for_those_who_have_it(
    transcription, reader, outsider
):
    href = Elan.of(outsider).post("Tone", "t=1")
    assert id_of(transcription) in browse(reader, href).follow("in the transcription").url
    assert "upload the .eaf file" in browse(outsider, href)
    assert id_of(transcription) not in browse(outsider, href).source


def test_a_file_without_a_urn_takes_comments_and_says_that_elan_will_miss_them(keep, reader):
    page = browse(reader, keep(eaf(urn="")) + "?anno=w2")
    assert "ELAN will not see comments" in page
    assert places(page.press("Add the comment", text="Hm")) == ["0:02.000 – 0:03.000 Words"]


def test_a_span_of_a_recording_is_a_media_fragment(keep, owner, reader):
    copy = keep(wav(), link="https://example.org/a.wav")
    browse(reader, copy).press("Add the comment", text="An owl", start="2", end="3.5")
    (href,) = owner.search(text="An owl")
    target = owner.get(f"/w3c/annotations/{id_of(href)}").json["target"]
    assert (target["source"], target["selector"]["value"]) == (
        "https://example.org/a.wav",
        "t=2.000,3.500",
    )
    assert target["selector"]["conformsTo"] == "http://www.w3.org/TR/media-frags/"
    played = browse(owner, copy).follow("0:02.000")
    assert played.root.xpath("//audio/@src")[0].endswith("#t=2.000,3.500")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"start": "soon"}, "Write a time like"),
        ({"start": "5", "end": "4"}, "The end lies before the start"),
        ({"tier": "Other"}, "Other is not one of"),
    ],
)
def test_a_bad_comment_is_explained_and_its_text_is_kept(transcription, reader, fields, message):
    page = browse(reader, transcription).press("Add the comment", text="Keep me", **fields)
    assert (page.status, message in page, page.texts("#comment textarea")) == (
        400,
        True,
        ["Keep me"],
    )
    assert Elan.of(reader).poll() == {}


def test_an_outsider_can_neither_comment_nor_answer(transcription, outsider, owner, note):
    browse(outsider)
    url = transcription.removeprefix("/api")
    assert outsider.visitor.forge(f"{url}/comment", text="Hi", audience="everyone").status == 403
    assert outsider.visitor.forge(f"{url}/answer", text="Hi", parent=id_of(note)).status == 403
    assert owner.search(text="Hi") == []


def test_an_elan_comment_keeps_its_place_in_exports_and_its_form_in_an_import(
    transcription, owner, reader, tmp_path
):
    href = Elan.of(owner).post("Tone", "t=1.000/2.000;tier=Words")
    for name in ("all.csv", "all.md", "all.json"):
        call_command("export_annotations", tmp_path / name, text="Tone")
    for name in ("all.csv", "all.md"):
        assert "#t=1.000/2.000;tier=Words" in (tmp_path / name).read_text()
    owner.delete(href)
    call_command("import_annotations", tmp_path / "all.json", owner="reader")
    page = browse(reader, transcription)
    assert (places(page), page.texts("article .note")) == (["0:01.000 – 0:02.000 Words"], ["Tone"])


def test_a_form_that_is_sent_again_stores_nothing_twice(transcription, reader, outsider):
    form = browse(reader, transcription)
    form.press("Add the comment", text="Tone?", audience="me")
    page = form.press("Add the comment", text="Tone?", audience="everyone")
    assert (page.texts("article .note"), "had been saved already" in page) == (["Tone?"], True)
    assert Elan.of(outsider).poll() == {}
    page.press("Send", text="High")
    assert page.press("Send", text="High").texts(".reply .note") == ["High"]
    assert browse(reader, transcription).press("Send", text="High").texts(".reply .note") == [
        "High",
        "High",
    ]


def test_a_form_that_is_gone_back_to_takes_another_comment(transcription, reader):
    form = browse(reader, transcription)
    form.press("Add the comment", text="Tone?", start="1")
    form.press("Add the comment", text="Tone?", start="2")
    page = form.press("Add the comment", text="Length?", start="2")
    assert sorted(page.texts("article .note")) == ["Length?", "Tone?", "Tone?"]
