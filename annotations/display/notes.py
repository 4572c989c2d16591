"""The note inside a body. ELAN and Wired-Marker wrap theirs in XML, which an edit must keep."""

import re
from dataclasses import dataclass, replace
from urllib.parse import unquote

from lxml import etree

from annotations.bodies import Body
from annotations.models import Content
from annotations.w3c.values import objects, string
from dwan_wire import timestamps
from dwan_wire.errors import BadInput
from dwan_wire.xml_parsing import Element, parse_stored, parse_xml_text
from dwan_wire.xml_writing import standalone

_COLTIME = "{http://mpi.nl/tools/coltime}"
_SPAN = "{http://www.w3.org/1999/xhtml}span"
_BACKGROUND = re.compile(
    r"background(?:-color)?\s*:\s*"
    r"(#(?:[0-9a-f]{3}){1,2}\b|rgba?\([0-9., %]{5,40}\)|[a-z]{3,20}\b(?!\())",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True)
class Note:
    text: str
    is_source: bool = False
    colour: str = ""
    quote: str = ""
    place: str = ""


def note_in(body: Body) -> Note:
    if not body.is_xml:
        return Note(body.content)
    root = parse_stored(body.content)
    if (holder := _holder(root)) is None:
        return Note(etree.tostring(root, encoding="unicode"), is_source=True)
    if root.tag == _SPAN:
        colour = _BACKGROUND.search(root.get("style", ""))
        return Note(
            body.plain_text(), colour=colour[1] if colour else "", quote=root.get("title", "")
        )
    return Note("".join(holder.itertext()), place=_time_span(root))


def colour_of(content: Content) -> str:
    """From Wired-Marker's style, or from a W3C stylesheet. It is safe to put into CSS."""
    sheets = objects((content.w3c or {}).get("stylesheet"))
    colour = _BACKGROUND.search(" ".join(string(sheet.get("value")) for sheet in sheets))
    return colour[1] if colour else note_in(content.body).colour


def with_note(body: Body, text: str) -> Body:
    if text == note_in(body).text:
        return body
    if not body.is_xml:
        return replace(body, content=text)
    root = parse_stored(body.content)
    if (holder := _holder(root)) is None:
        if not text.strip():
            raise BadInput("This note is XML, so it cannot be empty.")
        return Body.of_xml(parse_xml_text(text), body.media_type)
    holder[:] = []
    holder.text = text
    # ELAN compares this date to decide whose copy of a comment is newer.
    for date in root.iterfind(f"{_COLTIME}Metadata/{_COLTIME}ModificationDate"):
        date.text = timestamps.format_time(timestamps.now())
    return replace(body, content=standalone(root))


def elan_link(body: Body) -> str:
    """The link with its time span, if this is an ELAN comment."""
    is_comment = body.is_xml and "AnnotationFile" in body.content
    return _annotated_file(parse_stored(body.content)) if is_comment else ""


def _annotated_file(coltime: Element) -> str:
    return coltime.findtext(f"{_COLTIME}AnnotationFile", "").strip()


def _holder(root: Element) -> Element | None:
    return root if root.tag == _SPAN else root.find(f"{_COLTIME}Message")


def _time_span(coltime: Element) -> str:
    fragment = _annotated_file(coltime).partition("#")[2]
    parts = dict(part.partition("=")[::2] for part in fragment.strip().split(";"))
    time = f"{parts['t'].replace('/', '–')} s" if parts.get("t") else ""
    tier = f"tier {unquote(parts['tier'])}" if parts.get("tier") else ""
    return ", ".join(filter(None, (time, tier)))
