from datetime import UTC, datetime
from urllib.parse import quote, urlencode

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from annotations.models import Annotation
from annotations.models.finding import Naming, Tagging, Title, Wording
from annotations.search import planning, sampling
from annotations.search.filters import Filters, newest_notes, search
from tests.support.client import group_of
from tests.support.documents import COLTIME, SPAN, annotation_xml, id_of, target_xml, xml_body
from tests.support.library import documents, highlight
from tests.support.w3c import post, put, w3c_view, web_annotation

MARSH, BLOG = "https://www.marsh.example/a", "https://blog.reeds.example/b"


@pytest.fixture
def notes(owner, reader):
    lab = group_of(owner, reader, name="Field-Lab")
    notes = {
        "cafe": highlight(
            owner, text="Herons near the café in spring", tags=["Wading birds", "c++"]
        ),
        "quote": highlight(owner, "grey heron", "So pale", link=MARSH, title="The 1987 survey"),
        "bare": highlight(owner, text="No title of its own", link=MARSH, tags=["c#"]),
        "theirs": highlight(reader, text="苍鹭在春天", link=BLOG, audience=f"group:{lab.uuid}"),
        "elan": owner.create(annotation_xml("", body=xml_body(COLTIME), link="urn:x")),
        "marker": owner.create(annotation_xml("Why?!", body=xml_body(SPAN.format("")))),
    }
    old = datetime(2020, 5, 17, 23, 30, tzinfo=UTC)
    Annotation.objects.filter(uuid=id_of(notes["quote"])).update(created=old)
    return {href: name for name, href in notes.items()}


EXPECTED = {
    "herons spring": "cafe",
    "SPRING cafe": "cafe",
    "heron": "cafe quote",
    '"grey heron"': "quote",
    "“heron grey”": "",
    "heron -café": "quote",
    'heron -"the cafe"': "quote",
    "quote:heron": "quote",
    'quote:"at dusk"': "marker",
    "quote:pale": "",
    "wading": "cafe",
    'tag:"WADING birds"': "cafe",
    "tag:wading": "",
    "#c++": "cafe",
    "tag:c# title": "bare",
    "survey 1987": "bare quote",
    "survey pale": "quote",
    "survey -#c#": "quote",
    "春天": "theirs",
    "user:reader": "theirs",
    "-user:me": "theirs",
    "user:nobody": "",
    "group:field-lab": "theirs",
    "site:marsh.example": "bare quote",
    "site:reeds.example": "theirs",
    "site:eeds.example": "",
    f"{MARSH}#top pale": "quote",
    "since:2020-05-17 until:2020-05-17": "quote",
    "until:2020": "quote",
    "heron since:2020-06": "cafe",
    "since:whenever": "",
    "tone": "elan",
    "ab": "",
    "?!": "marker",
    'heron ( "spring': "cafe",
}


def test_the_language_at_the_xml_and_w3c_doors(owner, notes):
    for q, expected in EXPECTED.items():
        assert sorted(notes[href] for href in owner.search(q=q)) == expected.split(), q
    for q in ("heron", "春天", "tag:wading"):
        container = owner.get(f"/w3c/annotations/?{urlencode({'q': q})}").json
        assert container["total"] == len(EXPECTED[q].split())
        assert container["id"].endswith(f"?q={quote(q)}")
    assert (len(owner.search(text="cafe")), len(owner.search(text="ons near"))) == (0, 1)


def test_a_walk_finds_what_an_index_finds(owner, notes, monkeypatch):
    monkeypatch.setattr(sampling, "_SMALL_TABLE", 0)
    walks = 0
    for q, expected in EXPECTED.items():
        for wanted in (None, 0):
            found = search(owner.principal, Filters(q=q), wanted)
            assert sorted(notes[row.href] for row in found) == expected.split(), q
        walks += q == "heron" and "_words" not in str(found.query)
    assert walks


@pytest.mark.parametrize("small_table", [0, 10**9], ids=["sampled", "by index"])
def test_pages_of_a_search_hold_each_match_once(owner, reader, monkeypatch, small_table):
    monkeypatch.setattr(sampling, "_SMALL_TABLE", small_table)
    monkeypatch.setattr(planning, "_MOST_CHECKED_AT_ONCE", 2)
    notes = [who.create(annotation_xml(public="none")) for who in (owner, reader, reader) * 5]
    found, url = [], "annotations?q=dusk&limit=2"
    while url:
        reply = owner.get(url)
        found += reply.values("annotationInfo/@href")
        url = reply.headers.get("Link", "").partition(">")[0][1:]
    assert found == notes[::3]


def newest(caller, q, count):
    return newest_notes(caller.principal, Filters(q=q), count)


@pytest.mark.parametrize("are_recent", [True, False])
def test_the_newest_matches_are_found_however_old(owner, monkeypatch, are_recent):
    monkeypatch.setattr(sampling, "_SMALL_TABLE", 0)
    monkeypatch.setattr(planning, "_QUICKLY_WALKED", 1)
    monkeypatch.setattr(planning, "_MARGIN", 0)
    words = ["heron"] * 10 + ["egret"] * 10
    notes = [owner.create(annotation_xml(word)) for word in (words[::-1] if are_recent else words)]
    found = [Annotation.objects.get(pk=key).href for key in newest(owner, "heron", 2)]
    assert found == (notes[:-3:-1] if are_recent else notes[9:7:-1])


def test_among_the_newest_are_those_on_an_old_target_or_edited_later(owner, monkeypatch):
    monkeypatch.setattr(sampling, "_SMALL_TABLE", 0)
    monkeypatch.setattr(planning, "_QUICKLY_WALKED", 1)
    monkeypatch.setattr(planning, "_MARGIN", 0)
    titled = owner.create(annotation_xml("Egret", link="urn:titled"))
    owner.upload(old := owner.target_of(titled), b"<title>Herons</title>")
    for word in ["heron", "egret"] * 12:
        owner.create(annotation_xml(word))
    edited = owner.create(annotation_xml("Egret"))
    owner.create(annotation_xml("Egret", targets=[target_xml("urn:titled", href=old)]))
    owner.create(annotation_xml("Egret", link="urn:titled"))
    owner.put(f"{edited}/headline", "Heron", "text/plain")
    last = Annotation.objects.order_by("pk").last().pk
    assert newest(owner, "heron", 3) == [last, last - 1, last - 2]


def test_someone_who_reads_little_still_finds_all_of_it(owner, reader, anonymous, monkeypatch):
    monkeypatch.setattr(sampling, "_SMALL_TABLE", 0)
    monkeypatch.setattr(planning, "_COMMON", 1)
    for _ in range(3):
        hidden = owner.create(annotation_xml(public="none", link="urn:hidden"))
    owner.upload(owner.target_of(hidden), b"Dusk", "text/plain")
    owner.file(owner.create_notebook(), hidden)
    ways = [{"rows": {who.href: "read"}} for who in (reader, group_of(reader))] + [{}, {}]
    notes = [owner.create(annotation_xml(public="none", **way)) for way in ways]
    owner.file(owner.create_notebook(rows={reader.href: "read"}), notes[2])
    Annotation.objects.filter(uuid=id_of(notes[3])).update(published=True)
    notes += [owner.create(annotation_xml()), reader.create(annotation_xml(public="none"))]
    owner.upload(owner.target_of(notes[0]), b"Dusk falls", "text/plain")

    found = search(reader.principal, Filters(q="dusk"))
    assert (
        "notebooks_filing" in str(found.query).rpartition("UNION ALL")[2]
    )  # It starts from there.
    for rows in (found, search(reader.principal, Filters(), wanted=25)):
        assert [row.href for row in rows.order_by("pk")] == notes
    assert anonymous.get("/w3c/annotations/?q=dusk").json["total"] == 1
    assert [each["snippet"] for each in documents(reader, q="dusk")] == ["Dusk falls"]


def test_feeds_and_exports_take_it(owner, notes):
    assert owner.get("/feeds/annotations?q=spring+heron").text.count("<entry>") == 1
    owner.client.force_login(owner.principal)
    assert owner.get("/export?q=heron&format=json").json["total"] == 2


def test_no_input_is_an_error(owner, notes):
    pieces = [*"\"-#:*'\\()|&!%_ \0é春", "tag:", "quote:", "since:", "site:", "user:", "NEAR", "ab"]

    @given(st.lists(st.sampled_from(pieces) | st.text(max_size=3), max_size=8).map("".join))
    @example("since:0000 until:9999-12-31 until:9999-12-31T23:59:59.9999 since:2020-13")
    @example(" ".join(f"word{n}" for n in range(500)))
    @example("x" * 5000)
    def ask(q):
        assert set(owner.search(q=q)) <= set(notes)

    ask()


def test_a_private_title_finds_nothing_for_others(owner, reader):
    secret = highlight(owner, title="Takeover of Acme", tags=["merger"])
    public = highlight(reader, text="Open", audience="everyone")
    assert owner.search(q="acme") == [secret, public]
    assert (reader.search(q="acme"), reader.search(q="-acme -#merger")) == ([], [public])


def test_edits_and_deletes_leave_no_word_behind(owner):
    note = highlight(owner, "old quote", "old text", title="Old title", tags=["old"])
    document = w3c_view(owner, note)
    document["body"] = [{"type": "TextualBody", "value": "new", "purpose": "tagging"}]
    document["target"] = "urn:elsewhere"
    assert put(owner, document).status == 200
    assert (owner.search(q="old"), owner.search(q="#old"), owner.search(q="#new")) == (
        [],
        [],
        [note],
    )
    owner.delete(note)
    assert [model.objects.count() for model in (Wording, Tagging, Title, Naming)] == [0] * 4


def test_words_far_apart_in_a_long_note_are_found_together(owner):
    text = " ".join(["heron", *(f"w{n}" for n in range(200_000)), "at last"])
    note = owner.create(annotation_xml("Long", text))
    assert owner.search(q='long heron "w199999 at last"') == [note]
    assert owner.search(q="heron -last") == []


def test_strangers_cannot_spell_a_hidden_address(owner, anonymous):
    target = {"source": "urn:x", "label": "Letter to lovelace@example.org"}
    bodies = [{"value": "Ask ada@secret.example"}, {"value": "ben@b.org", "purpose": "tagging"}]
    post(owner, web_annotation(body=bodies, target=target))
    Annotation.objects.update(published=True)

    def total(caller, q):
        return caller.get(f"/w3c/annotations/?{urlencode({'q': q})}").json["total"]

    for q in ("secret", "ada", "lovelace", "#ben@b.org", "user:owner@example.org"):
        assert (total(owner, q), total(anonymous, q), total(anonymous, f"-{q}")) == (1, 0, 1), q
    assert total(anonymous, "ask") == 1
