"""Building and serialising DWAN documents.

Elements are built without a namespace, and the root declares it as the default when it is
written. So no prefix can appear, and the entries of a long list can be written one by one.
"""

import re
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from uuid import UUID

from lxml import etree

from dwan_wire.text import clean_text
from dwan_wire.xml.parsing import Element

NAMESPACE = "http://www.dasish.eu/ns/addit"

_XML_ID = "{http://www.w3.org/XML/1998/namespace}id"
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'
_VERBATIM = re.compile(rb"<\?verbatim ([^?]*)\?>")
_CHUNK_BYTES = 64 * 1024


@dataclass(frozen=True)
class LongList:
    """A document whose entries are made while it is being sent."""

    name: str
    entries: Iterable[Element]


def element(name: str, *content: Element, **attributes: str) -> Element:
    node = etree.Element(name, attributes)
    node.extend(content)
    return node


def leaf(name: str, text: str) -> Element:
    node = etree.Element(name)
    node.text = clean_text(text)
    return node


def resource(name: str, uuid: UUID, href: str, *content: Element) -> Element:
    return element(name, *content, **{_XML_ID: str(uuid), "href": href})


def reference_list(name: str, hrefs: Iterable[str]) -> Element:
    return element(name, *(leaf("href", href) for href in hrefs))


def action(message: str, subject: str) -> Element:
    return element("action", leaf("object", subject), leaf("message", message))


def envelope(content: Element, actions: Iterable[Element]) -> Element:
    return element("responseBody", content, element("actionList", *actions))


def verbatim(xml: str) -> Element:
    """Stands for stored XML until `serialise`. Moved into a tree, lxml would merge its prefixes."""
    return etree.ProcessingInstruction("verbatim", b64encode(xml.encode()).decode())


def standalone(node: Element) -> str:
    """An element as text that means the same wherever it is embedded."""
    xml = etree.tostring(node, encoding="unicode", with_tail=False)
    if None in node.nsmap:
        return xml
    return re.sub(r"\A<[^ />]+", r'\g<0> xmlns=""', xml)


def serialise(root: Element) -> bytes:
    root.set("xmlns", NAMESPACE)
    return _DECLARATION + _to_bytes(root) + b"\n"


def serialise_in_chunks(document: LongList) -> Iterator[bytes]:
    yield _DECLARATION + f'<{document.name} xmlns="{NAMESPACE}">'.encode()
    chunk = bytearray()
    for entry in document.entries:
        chunk += _to_bytes(entry)
        if len(chunk) >= _CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk) + f"</{document.name}>\n".encode()


def _to_bytes(node: Element) -> bytes:
    return _VERBATIM.sub(lambda match: b64decode(match[1]), etree.tostring(node, encoding="utf-8"))
