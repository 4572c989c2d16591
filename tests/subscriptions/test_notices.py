import json

from django.core.management import call_command

from subscriptions.models import Event
from tests.support.client import group_of
from tests.support.documents import LINK, access_xml, annotation_xml, id_of
from tests.support.notices import follow, inbox
from tests.support.pages import browse
from tests.support.records import abcd, bring, decide, details, propose, proposing, send_json, unit
from tests.support.w3c import web_annotation


def test_sharing_tells_those_who_are_new_to_it(owner, reader, writer, outsider):
    group = group_of(owner, reader, writer)
    note = owner.create(
        annotation_xml(public="none", rows={reader.href: "read", outsider.href: "none"})
    )
    owner.put(f"{note}/permissions/{group.uuid}", access_xml("write"))
    notebook = owner.create_notebook(rows={group.href: "read"})
    assert inbox(reader) == inbox(writer) == [(note, "shared"), (notebook, "shared")]
    assert inbox(owner) == inbox(outsider) == []


def test_a_reply_tells_the_author_and_not_the_rest_of_the_audience(owner, reader, writer, note):
    browse(reader, note).press("Reply", text="At noon too")
    (reply,) = owner.search(text="noon")
    reader.create(annotation_xml(link=note, public="none"))
    assert inbox(owner) == [(reply, "reply")]
    assert inbox(writer) == [(note, "shared")]


def test_a_notice_is_shown_only_while_its_annotation_can_be_read(owner, reader, note):
    assert inbox(reader) == [(note, "shared")]
    link = f"/inbox/{reader.get('inbox').json['items'][0]['id']}"
    owner.put(f"{note}/permissions/{reader.id}", access_xml("none"))
    assert reader.get("inbox").json == {"items": [], "unread": 0, "next": None}
    page = browse(reader, "/inbox")
    assert ("Owls" in page, page.texts(".count"), browse(reader, link).status) == (False, [], 404)


def test_the_inbox_is_paged_and_counts_what_is_unread(owner, reader, outsider):
    follow(reader, link=LINK)
    notes = [owner.create(annotation_xml(f"Note {number}")) for number in range(4)]
    assert len(inbox(reader)) == 4
    first = reader.get("inbox?limit=3").json
    assert [item["annotation"] for item in reader.get(first["next"]).json["items"]] == notes[:1]
    for caller, item in zip((reader, outsider), first["items"], strict=False):
        send_json(caller, "POST", "inbox/read", {"ids": [item["id"]]})
    page = browse(reader, "/inbox")
    assert page.texts(".count") == ["3 unread"]
    opened = page.follow("Note 0")
    assert (id_of(opened.url), opened.texts(".count")) == (id_of(notes[0]), ["2 unread"])
    assert page.press("Mark all as read").texts(".count") == []
    assert all(item["read"] for item in reader.get("inbox").json["items"])


def test_a_kind_that_is_switched_off_gives_way_to_a_subscription(owner, reader):
    browse(reader, "/inbox/settings").press("Save", reasons=["reply"])
    follow(reader, link=LINK)
    rows = {reader.href: "read"}
    owner.create(annotation_xml(link="urn:other", public="none", rows=rows))
    followed = owner.create(annotation_xml(public="none", rows=rows))
    assert inbox(reader) == [(followed, "page")]


def test_an_author_hears_once_of_each_change_to_a_passage(owner, site):
    passage = "Barn owls hunt over the open marsh at dusk and again before dawn"
    first = f"<p>Birds of the coast. {passage}. They nest in barns.</p>"
    site["/"] = ("text/html", first)
    note = owner.create(annotation_xml(link=f"{site.url}/#:~:text={passage.replace(' ', '%20')}"))
    browse(owner, note).press("Capture the page now")
    expected = []
    for page, reasons in (
        (first, []),
        (first.replace("open marsh", "wet marsh"), ["changed"]),
        (first.replace("open marsh", "big marsh"), []),
        ("<p>For sale.</p>", ["orphaned"]),
    ):
        site["/"] = ("text/html", page)
        call_command("recheck")
        expected += [(note, reason) for reason in reasons]
        assert inbox(owner) == expected


def test_a_correction_reaches_curators_and_annotators_and_its_decision_the_author(
    owner, manager, writer, reader, administrator
):
    group_of(manager).curator_roles.create(institution="MADE", collection="Herbar")
    reader.principal.curator_roles.create(institution="MADE", collection="Wood")
    uris = bring(owner, abcd(unit("1")))
    earlier, draft = propose(writer, uris), propose(owner, uris, publish=False)
    assert (inbox(manager), inbox(writer)) == ([(earlier, "curator")], [])
    owner.post(f"{details(draft)}/publish")
    curation = decide(manager, draft).json["href"]
    assert inbox(manager) == [(earlier, "curator"), (draft, "curator")]
    assert (inbox(writer), inbox(owner)) == ([(draft, "record")], [(curation, "decision")])
    assert inbox(reader) == inbox(administrator) == []


def test_a_mass_annotation_and_its_curation_give_one_notice_each(owner, manager, reader):
    manager.principal.curator_roles.create(institution="MADE")
    follow(reader, family="Compositae")
    follow(reader, unit="2")
    uris = bring(owner, abcd(unit("1"), unit("2"), unit("3")))
    at_once, later = propose(owner, uris), propose(owner, uris, publish=False)
    owner.post(f"{details(later)}/publish")
    curation = decide(manager, later).json["href"]
    assert inbox(manager) == [(at_once, "curator"), (later, "curator")]
    assert inbox(reader) == [(at_once, "criteria"), (later, "criteria")]
    assert inbox(owner) == [(curation, "decision")]
    assert "accepted" in browse(owner, "/inbox").texts(".notices p")[0]


def test_a_plain_note_on_a_record_reaches_the_same_people(owner, manager, writer, reader):
    uris = bring(owner, abcd(unit("1")))
    propose(writer, uris)
    manager.principal.curator_roles.create(institution="MADE")
    follow(reader, family="Compositae", selector="//Country")
    owner.create(annotation_xml(link=uris[0], public="none"))
    note = owner.create(annotation_xml("", "No headline", link=uris[0]))
    assert [inbox(who)[-1] for who in (manager, writer, reader)] == [
        (note, reason) for reason in ("curator", "record", "criteria")
    ]
    assert [item["title"] for item in reader.get("inbox").json["items"]] == ["No headline"]


def test_an_import_and_a_refused_write_leave_no_event(owner, reader, tmp_path):
    follow(reader, site="example.org")
    (tmp_path / "notes.json").write_text(json.dumps(web_annotation()))
    call_command("import_annotations", tmp_path / "notes.json", owner="owner", public="read")
    wrong = {"selector": "//Altitude", "expectation": "remove", "comment": "No"}
    assert proposing(owner, bring(owner, abcd(unit())), wrong).status == 400
    assert (len(reader.search()), Event.objects.count(), inbox(reader)) == (1, 0, [])


def test_an_event_that_fails_waits_and_holds_up_no_other(owner, reader, files):
    follow(reader, selector="//Country")
    follow(reader, link=LINK)
    proposal = propose(owner, bring(owner, abcd(unit())))
    note = owner.create(annotation_xml())
    away = files.rename(files.with_name("away"))
    assert inbox(reader) == [(note, "page")]
    away.rename(files)
    Event.objects.update(postponed_until=None)
    assert inbox(reader) == [(note, "page"), (proposal, "criteria")]
