"""An edit of a long note stores about what it changes."""

import json

import pytest

from annotations.models import Piece, Revision
from annotations.values.pieces import pieces_of
from tests.support.documents import access_xml, annotation_xml, body_xml, id_of, text_body
from tests.support.pages import browse
from tests.support.storage import database_bytes, prose, used
from tests.support.w3c import web_annotation

JSON_LD = "application/ld+json"


def test_ten_headline_edits_add_less_than_the_note_once(owner, reader):
    text = prose(1_000_000)
    note = owner.create(annotation_xml(text=text))
    size, charged = database_bytes(), used(owner)
    for number in range(10):
        owner.put(f"{note}/headline", f"Draft {number}", "text/plain")
        owner.put(f"{note}/permissions/{reader.id}", access_xml(("read", "write")[number % 2]))
    assert database_bytes() - size < len(text) / 2
    assert used(owner) - charged < len(text) / 20
    assert {
        version.body_content == text for version in Revision.objects.filter(kind="content")
    } == {True}
    found = [owner.search(text=term) for term in ("draft 9", "t 9", "9", text[500:540], "draft 8")]
    assert found == [[note]] * 4 + [[]]


@pytest.mark.parametrize("letters", ["etaoinshrdlu", "абвгдежзикл", "กขคงจฉชซญด", "0123456789"])
def test_an_insertion_leaves_most_pieces_as_they_were(letters):
    text = prose(400_000, letters)
    before, after = pieces_of(text), pieces_of(f"New. {text[:200_000]} More. {text[200_000:]}")
    assert "".join(before.values()) == text
    assert sum(len(after[digest]) for digest in after.keys() - before.keys()) < len(text) / 8


def test_tag_edits_of_a_long_web_annotation_share_its_json(owner):
    text = prose(200_000, 'etaoin"\né')

    def tagged(tag):
        bodies = [{"value": text}, {"value": tag, "purpose": "tagging"}]
        return json.dumps(web_annotation() | {"body": bodies})

    url = owner.post("/w3c/annotations/", tagged("first"), JSON_LD).headers["Location"]
    charged = used(owner)
    for tag in ("second", "third"):
        assert owner.put(url, tagged(tag), JSON_LD).status == 200
    assert used(owner) - charged < len(text) / 3
    history = browse(owner, f"/annotations/{id_of(url)}/history")
    assert "Changed the tags to: second" in history
    history.press("Restore")
    assert [body["value"] for body in owner.get(url).json["body"]] == [text, "second"]
    assert (len(owner.search(text="second")), owner.search(text="third")) == (1, [])


def test_erasing_a_long_version_removes_what_only_it_said(owner):
    text = prose(100_000)
    drafts = [f"{text[:50_000]} {word} {text[50_000:]}" for word in ("one", "SECRET", "three")]
    note = owner.create(annotation_xml(text=drafts[0]))
    for draft in drafts[1:]:
        owner.put(f"{note}/body", body_xml(text_body(draft)))
    assert owner.get(f"{note}/history").values("textBody/body") == drafts
    assert used(owner) < 1.5 * len(text)

    browse(owner, f"{note}/history").follow("View or delete").press("Delete it for good")
    assert not Piece.objects.filter(text__contains="SECRET").exists()
    assert owner.get(f"{note}/history").values("textBody/body") == drafts[::2]
    Revision.objects.earliest("pk").delete()
    assert Piece.objects.count() == len(pieces_of(drafts[2]))
    owner.delete(note)
    assert (Piece.objects.count(), used(owner)) == (0, 0)


def test_a_note_that_grows_long_and_short_again_is_found_by_what_it_says(owner):
    note = owner.create(annotation_xml("Heron", "short"))
    for text, gone in ((f"{prose(5000)} lengthy", "short"), ("brief", "lengthy")):
        owner.put(f"{note}/body", body_xml(text_body(text)))
        found = [owner.search(text=term) for term in ("heron", text[-5:], gone)]
        assert found == [[note], [note], []]
