"""The parsers that we wrote. Each must give an answer or a Refusal, whatever the bytes."""

import io
from contextlib import suppress

from annotations.dwan.reading import read_annotation
from annotations.links import page_key, site_of
from annotations.w3c.values import as_uri
from cache_store.markup import parse_html
from cache_store.remapping import xpointer
from cache_store.remapping.page_text import HtmlText
from dwan_wire.errors import Refusal
from dwan_wire.multipart import MultipartReader
from dwan_wire.text import clean_text
from dwan_wire.xml_parsing import parse_stored, parse_xml
from dwan_wire.xml_writing import element, serialise, verbatim
from tests.support.documents import BOUNDARY, COLTIME, annotation_xml, upload_body, xml_body

PAGE = HtmlText(parse_html('<div id="a"><p>One 🦉 <b>two</b> three<!--c--></p><p>Four</p></div>'))
POINT = """string-range(//div[@id="a"]/p[1]/text()[1],'',{})"""


def multipart(data):
    with suppress(Refusal):
        for part in MultipartReader(io.BytesIO(data), BOUNDARY):
            assert b"".join(part.chunks) in data + b"\n"


def pointer(data):
    if (points := xpointer.parse_range(clean_text(data.decode(errors="ignore")))) and (
        span := xpointer.resolve_range(PAGE, *points)
    ):
        assert PAGE[PAGE.widen(span)].strip()


def document(data):
    with suppress(Refusal):
        body = read_annotation(parse_xml(data)).body.with_hrefs({"T1": "/a"})
        body.plain_text()
        if body.is_xml:
            parse_stored(serialise(element("a", verbatim(body.content))).decode())


def link(data):
    text = clean_text(data.decode(errors="ignore"))
    assert page_key(text) == page_key(f" {text} ")
    assert len(site_of(text)) <= 255
    assert as_uri(text).isascii()


# Each with an input to start from.
TARGETS = {
    multipart: upload_body(b"x").replace(
        b"/xml", b"/xml; charset=utf-8\r\nContent-Disposition: form-data; name*=a"
    ),
    pointer: f"xpointer(start-point({POINT.format(1)})/range-to({POINT.format(6)}))".encode(),
    document: b'<?xml version="1.0" encoding="UTF-8"?>'
    + annotation_xml("&#1;", body=xml_body(COLTIME), public="read").encode(),
    link: "https://u@Bücher.example:443/a%c3%ad?utm_x=1&b#/c".encode(),
}
