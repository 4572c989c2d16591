"""What is small but costly to read spoils only itself."""

from urllib.parse import quote

import pytest

from annotations.models import Annotation
from annotations.services import change_sharing
from annotations.values.bodies import Body
from principals.sharing import SharingChange
from tests.support.documents import annotation_xml, id_of, target_xml, text_body, xml_body
from tests.support.pages import browse, framed
from tests.support.passages import PARAGRAPHS, REVISED, annotate, as_html, quoting, remap
from tests.support.w3c import CONTAINER, CONTEXT, post, web_annotation

UNCLOSED_FONTS = "".join(f'<p><font size="{number}">line {number}' for number in range(6000))
TOO_DEEP = "<div>" * 150_000
NOTES = {
    "references": (
        f"[a]: http://example.org/{'x' * 20_000}\n\nFirst {'[a] ' * 20_000}",
        "markdown",
    ),
    "empty cells": (f"First{'|a' * 250}\n{'-|' * 251}\n" + "a\n" * 250, "markdown"),
    "unclosed tags": (f"First {UNCLOSED_FONTS.replace('font', 'b')}", "html"),
    "end tags": (f"First {'<span>' * 100_000}{'</div>' * 100_000}", "html"),
}


@pytest.mark.parametrize("name", NOTES)
def test_a_costly_reply_is_shown_as_text_and_the_others_as_they_were(owner, reader, note, name):
    text, kind = NOTES[name]
    for body in (text_body(text, f"text/{kind}"), text_body("**Second**", "text/markdown")):
        reader.create(annotation_xml(body=body, targets=[target_xml(note)]))
    page = browse(owner, note)
    assert len(page.source) < 2 * len(text) + 10_000
    assert ("First" in page.texts("article .plain")[0], page.texts(".note strong")) == (
        True,
        ["Second"],
    )
    assert browse(owner).status == 200


def test_a_page_gives_one_authors_costly_replies_only_so_much_time(owner, reader, note):
    costly = [f"[a]: http://example.org/{'x' * 2000}\n\n{n} {'[a] ' * 500}" for n in range(3)]
    browse(owner)
    for caller, text in [*((reader, t) for t in costly), (reader, "__Late__"), (owner, "__Own__")]:
        body = text_body(text + " and so on" * 120, "text/markdown")
        caller.create(annotation_xml(body=body, targets=[target_xml(note)]))
    assert browse(owner, note).texts(".note strong") == ["Own"]
    assert browse(owner, note).texts(".note strong") == ["Late", "Own"]


def test_a_sparse_table_is_rendered(owner):
    text = f"{'|a' * 8}|\n{'|:-:' * 8}|\n" + f"|x{'|' * 8}\n" * 100
    note = owner.create(annotation_xml(body=text_body(text, "text/markdown")))
    assert len(browse(owner, note).texts(".note td")) == 800


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            Body('a<B title="x>y">b</b><P>c &amp; d < e<!-- f --><script>g</script>', "text/html"),
            "ab c & d < e",
        ),
        (Body(f"a &#{'9' * 5000}; <b c='", "text/html"), "a \ufffd"),
        (
            Body("<h:a xmlns:h='u'>b<h:p>c</h:p><![CDATA[<d>&lt;]]><?e f?>&lt;</h:a>", is_xml=True),
            "b c <d>&lt;<",
        ),
    ],
)
def test_the_words_of_markup_are_found_without_a_tree(body, words):
    assert " ".join(body.plain_text().split()) == words


def test_a_long_note_that_is_honest_is_rendered(owner):
    text = "A line about **owls**, and what [they](https://example.org/) eat.\n\n" * 2000
    note = owner.create(annotation_xml(body=text_body(text, "text/markdown")))
    assert len(browse(owner, note).texts(".note strong")) == 2000


@pytest.mark.parametrize(
    "filler",
    [UNCLOSED_FONTS, "<ruby>梟<rt>ふくろう</ruby>" * 12_000],
    ids=["unclosed fonts", "ruby"],
)
def test_markup_that_browsers_show_can_be_read_and_marked(owner, filler):
    note = annotate(owner, quoting("accepted the offer"))
    cached = owner.upload(owner.target_of(note), (as_html(PARAGRAPHS) + filler).encode())
    (result,) = remap(owner, text="\n".join(REVISED))
    assert (result["status"], result["cached"]) == ("changed", cached)
    assert framed(owner, cached).texts("mark") == ["accepted the offer"]


def test_a_copy_that_cannot_be_read_in_time_spoils_no_remap(owner, reader):
    bad, good = (annotate(caller, quoting("northern marsh")) for caller in (reader, owner))
    unreadable = reader.upload(reader.target_of(bad), TOO_DEEP.encode())
    cached = owner.upload(owner.target_of(good), as_html(PARAGRAPHS).encode())
    results = remap(owner, text="\n".join(REVISED))
    assert [(r["status"], r["cached"]) for r in results] == [("intact", None), ("intact", cached)]
    assert "DWAN_PARSE_SECONDS" in browse(reader, unreadable)
    assert reader.get(f"{unreadable}/stream").content == TOO_DEEP.encode()


def test_an_endless_selector_spoils_no_other_passage_of_the_same_copy(owner, reader):
    page = as_html(PARAGRAPHS) + "<div>" * 100
    bad = annotate(reader, {"type": "CssSelector", "value": "x " + "div " * 40})
    good = annotate(owner, {"type": "CssSelector", "value": "#a p:nth-child(1)"})
    for caller, note in ((reader, bad), (owner, good)):
        caller.upload(caller.target_of(note), page.encode())
    assert [r["exact"] for r in remap(owner, html=as_html(REVISED))] == [None, PARAGRAPHS[0]]


def test_a_page_that_needs_too_much_memory_is_refused_by_the_settings_name(owner, site, settings):
    settings.DWAN_PARSE_MEMORY_BYTES = 30 * 2**20
    site["/"] = "text/html", f"<style>{'a{b:url(#c)}' * 200_000}</style>"
    target = owner.target_of(owner.create(annotation_xml(link=site.url)))
    reply = owner.post(f"{target}/capture")
    assert (reply.status, "DWAN_PARSE_MEMORY_BYTES" in reply.text) == (413, True)


def test_marks_that_all_overlap_keep_the_text_and_each_has_a_place(owner):
    text = " ".join(f"word{number}" for number in range(40))
    ranges = [{"type": "TextPositionSelector", "start": 0, "end": 30 + n} for n in range(0, 99, 9)]
    notes = [annotate(owner, selector) for selector in ranges]
    for note in notes:
        cached = owner.upload(owner.target_of(note), text.encode(), "text/plain")
    page = framed(owner, cached)
    assert page.texts("pre") == [text]
    assert sorted(page.root.xpath("//mark/@id")) == sorted(f"dwan-{id_of(n)}-0" for n in notes)
    assert "".join(page.root.xpath("//mark//text()")) == text[:120]
    assert not page.root.xpath("//mark/mark/mark/mark/mark")


def test_one_tag_cannot_be_as_costly_as_a_document(owner):
    crowded = " ".join(f'a{number}=""' for number in range(1001))
    reply = owner.post("annotations", annotation_xml(body=xml_body(f"<a {crowded}/>")))
    assert (reply.status, "attributes" in reply.text) == (400, True)
    body = xml_body(f'<a xmlns="urn:{"x" * 100_000}">{"<b/>" * 1000}</a>')
    reply = owner.post("annotations", annotation_xml(body=body))
    assert (reply.status, "namespace" in reply.text) == (400, True)


def test_a_context_that_blows_up_spoils_only_its_own_rdf(owner, anonymous):
    context = [CONTEXT, {"@vocab": f"urn:{'x' * 200_000}:"}]
    terms = {f"a{number}": "b" for number in range(10_000)}
    costly = post(owner, web_annotation(**terms) | {"@context": context})
    post(owner, web_annotation(bodyValue="Honest"))
    for annotation in Annotation.objects.all():
        change_sharing(owner.principal, annotation.uuid, SharingChange(published=True))
    assert owner.get(costly["id"], Accept="text/turtle").status == 406
    collection = owner.get(CONTAINER, Accept="text/turtle").text
    assert ("Honest" in collection, len(collection) < 10_000) == (True, True)
    everything = anonymous.get(f"/sparql?query={quote('SELECT * { ?s ?p ?o }')}").text
    assert ("Honest" in everything, len(everything) < 20_000) == (True, True)
