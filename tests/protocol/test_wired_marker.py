"""Wired-Marker reads every annotation as one of its own, and sends it back whole after an edit."""

import re

import pytest
from lxml import etree

from tests.support.documents import LINK, annotation_xml, target_xml, xml_body
from tests.support.timed import Elan
from tests.support.w3c import dwan_href, post, w3c_view, web_annotation

MARKER = {"Accept": "application/xml, text/xml, */*; q=0.01"}
POINT = "string-range(/html[1]/body[1]/p[1]/text()[1],'',{})"
POINTER = f"#xpointer(start-point({POINT.format(0)})/range-to({POINT.format(4)}))"
TEXT = "Owls & <bats>\n\nhunt."


def read_as_wired_marker(caller, href):
    """The page, quote and note, after checking what it needs of each."""
    reply = caller.get(href, **MARKER)
    links = "".join(node.text for node in reply.root.iter("{*}link"))
    page, pointer, *_ = links.split("#xpointer")
    assert re.match(r"[a-z]+:", page)
    assert re.match(r"\(start-point\(string-range\(.+?\)\)/range-to\(string-range\(", pointer)
    (span,) = reply.root.xpath("//*[name() = 'xhtml:span']")
    assert re.fullmatch(".+", span.text)
    return page, span.get("title"), etree.fromstring(f"<NOTE>{span.text}</NOTE>").text


@pytest.fixture
def quote(owner):
    target = {"source": LINK, "selector": {"type": "TextQuoteSelector", "exact": "at dusk"}}
    return dwan_href(post(owner, web_annotation(bodyValue=TEXT, target=target)))


def test_a_quote_is_shown_in_wired_markers_form_and_only_to_it(owner, quote):
    assert read_as_wired_marker(owner, quote) == (LINK, "at dusk", "Owls & <bats> hunt.")
    for headers in ({}, MARKER | {"Origin": "https://portal.example"}):
        reply = owner.get(quote, **headers)
        assert reply.value("link") == f"{LINK}#:~:text=at%20dusk"
        assert reply.value("textBody/body") == TEXT


def test_it_can_read_whatever_else_it_is_listed(owner, quote):
    owner.create(annotation_xml(link=quote))
    owner.create(annotation_xml(text="", link="no address"))
    owner.create(annotation_xml(targets=[target_xml(), target_xml(LINK + POINTER, "second")]))
    owner.create(annotation_xml(body=xml_body("<item><link>elsewhere</link></item>")))
    Elan.of(owner).post("Tone", "t=1")
    pages = [read_as_wired_marker(owner, href)[0] for href in owner.search()]
    assert (pages.count(LINK), len(pages)) == (3, 6)


def test_its_edit_changes_what_was_edited_and_keeps_the_rest(owner, quote):
    before = w3c_view(owner, quote)
    shown = owner.get(quote, **MARKER).text
    owner.put(quote, shown.replace('public="read"', 'public="none"'), **MARKER)
    assert owner.get(quote).value("permissions/@public") == "none"
    assert w3c_view(owner, quote)["bodyValue"] == TEXT
    owner.put(quote, shown.replace("hunt.", "sleep."), **MARKER)
    after = w3c_view(owner, quote)
    assert (after["bodyValue"], after["target"]) == ("Owls & <bats> sleep.", before["target"])


def test_its_own_notes_come_back_as_sent(owner):
    span = '<xhtml:span xmlns:xhtml="http://www.w3.org/1999/xhtml">Two\nlines</xhtml:span>'
    href = owner.create(annotation_xml(body=xml_body(span), link=LINK + POINTER))
    assert owner.get(href, **MARKER).content == owner.get(href).content
