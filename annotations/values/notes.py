"""The note inside a body. ELAN and Wired-Marker wrap theirs in XML, which an edit must keep."""

import re
from dataclasses import dataclass, replace

from lxml import etree

from annotations.values import coltime
from annotations.values.bodies import Body
from annotations.values.time_places import place_in
from annotations.values.w3c.json_ld import Json, objects, string
from dwan_wire.errors import BadInput
from dwan_wire.xml.parsing import Element, parse_stored, parse_xml_text
from dwan_wire.xml.writing import standalone

_SPAN = "{http://www.w3.org/1999/xhtml}span"
_BACKGROUND = re.compile(
    r"background(?:-color)?\s*:\s*"
    r"(#(?:[0-9a-f]{3}){1,2}\b|rgba?\([0-9., %]{5,40}\)|[a-z]{3,20}\b(?!\())",
    re.IGNORECASE | re.ASCII,
)
DEFAULT_COLOUR = "#f3cb52"
COLOUR_NAMES = {DEFAULT_COLOUR: "yellow", "#74c983": "green", "#6cb4ee": "blue", "#f08fb8": "pink"}
COLOUR_NAMES |= {"#b296ee": "purple", "#f59a55": "orange"}
"""Those that the sidebar offers."""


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
        quote = root.get("title", "")
        return Note(body.plain_text(), colour=colour[1] if colour else "", quote=quote)
    return Note("".join(holder.itertext()), place=str(place_in(coltime.annotated_file(root))))


def colour_of(body: Body, document: Json) -> str:
    """From Wired-Marker's style, or from a W3C stylesheet. It is safe to put into CSS."""
    sheets = objects(document.get("stylesheet"))
    colour = _BACKGROUND.search(" ".join(string(sheet.get("value")) for sheet in sheets))
    return colour[1] if colour else note_in(body).colour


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
    return coltime.dated_now(replace(body, content=standalone(root)))


def _holder(root: Element) -> Element | None:
    return root if root.tag == _SPAN else root.find(coltime.MESSAGE)
