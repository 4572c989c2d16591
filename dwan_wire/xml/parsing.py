"""From untrusted bytes to an element tree: no DOCTYPE, no entities, no network."""

import re
from functools import cache

from django.conf import settings
from lxml import etree

from dwan_wire.errors import BadInput
from dwan_wire.limits import check_limit
from dwan_wire.text import clean_text, decode, marked_encoding

Element = etree._Element
NO_DOCTYPE = "A DOCTYPE is not allowed. Remove it, and write entities as characters."

# lxml takes time in the square of their number to list them.
MAX_ATTRIBUTES = 1000
TOO_MANY_ATTRIBUTES = f"An element has over {MAX_ATTRIBUTES:,} attributes."
_has_too_many_attributes = etree.XPath(f"boolean(/descendant::*[@*[{MAX_ATTRIBUTES + 1}]])")

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']""")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")

# Matched first and left alone by the patterns below, since nothing inside them is markup.
_LITERAL = r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)"
_DOCTYPE = re.compile(rf"{_LITERAL}|(?P<doctype><!DOCTYPE)", re.DOTALL)
_CHARACTER_REFERENCES = re.compile(
    rf"{_LITERAL}|(?P<run>(?:&#(?:x[0-9a-fA-F]{{1,8}}|[0-9]{{1,8}});)+)", re.DOTALL
)
_LINK = re.compile(rf"{_LITERAL}|(?P<link><(?:[\w.-]+:)?link\s*>[^<]*)", re.DOTALL)
_MAX_NAMESPACE_LENGTH = 1000
_NAMESPACE = re.compile(r"""xmlns(?::[^\s=:]++)?\s*+=\s*+(?:"([^"<]*+)|'([^'<]*+))""")
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);)")


def parse_xml(data: bytes, charset: str | None = None) -> Element:
    """Parse a document from a client, forgiving the faults that real clients have."""
    return parse_xml_text(decode(data, encoding_of(data, charset)))


def parse_xml_text(text: str) -> Element:
    # The declaration has done its job. Its line breaks stay, so that errors name the right line.
    text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), clean_text(text))
    if not text.strip():
        raise BadInput("The body is empty. Send an XML document.")
    if "<!DOCTYPE" in text and any(match["doctype"] for match in _DOCTYPE.finditer(text)):
        raise BadInput(NO_DOCTYPE)
    for declared in _NAMESPACE.finditer(text):
        check_namespace(declared[1] or declared[2] or "")
    try:
        root = parse_stored(text)
    except etree.XMLSyntaxError:
        root = _parse_repaired(text)
    if _deeper_than(settings.DWAN_MAX_NESTING)(root):
        refuse_nesting()
    if text.count("=") > MAX_ATTRIBUTES and _has_too_many_attributes(root):
        raise BadInput(TOO_MANY_ATTRIBUTES)
    return root


def check_namespace(uri: str) -> None:
    """It is written once, and is then part of the name of every element in it."""
    if len(uri) > _MAX_NAMESPACE_LENGTH:
        raise BadInput(f"A namespace's name is over {_MAX_NAMESPACE_LENGTH:,} characters long.")


def parse_stored(text: str) -> Element:
    """Parse XML as it is. Enough for text that `parse_xml` has already let in."""
    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        collect_ids=False,  # A placeholder need not be a valid xml:id.
        huge_tree=True,  # Our own limits apply, and an operator may raise them.
        strip_cdata=False,
    )
    return etree.fromstring(text.encode(), parser)


def encoding_of(data: bytes, charset: str | None) -> str:
    """The order is that of RFC 7303: what the bytes show, the charset, the declaration."""
    wide = next((name for name in _WIDE if data.startswith("<".encode(name))), None)
    if encoding := marked_encoding(data) or wide or charset:
        return encoding
    match = _DECLARED_ENCODING.match(data[:1024])
    declared = match[1].decode("latin-1") if match else "utf-8"
    # A declaration that could be read as ASCII is wrong about being UTF-16.
    return "utf-8" if declared.lower().startswith(("utf-16", "utf-32")) else declared


def _parse_repaired(text: str) -> Element:
    text = with_storable_references(text)
    text = _LINK.sub(
        lambda match: _BARE_AMPERSAND.sub("&amp;", match[0]) if match["link"] else match[0], text
    )
    try:
        return parse_stored(text)
    except etree.XMLSyntaxError as error:
        if "Excessive depth" in error.msg:
            refuse_nesting()
        raise BadInput(f"The XML is not well-formed: {error.msg[:300]}.") from None


def with_storable_references(text: str) -> str:
    return _CHARACTER_REFERENCES.sub(_storable_references, text) if "&#" in text else text


def _storable_references(match: re.Match[str]) -> str:
    """Drop references to control characters, and join those to a surrogate pair's halves."""
    if not match["run"]:
        return match[0]
    numbers = match["run"][2:-1].split(";&#")
    codes = [int(number[1:], 16) if number[0] == "x" else int(number) for number in numbers]
    if max(codes) > 0x10FFFF:
        return match[0]
    units = "".join(map(chr, codes)).encode("utf-16-le", "surrogatepass")
    return "".join(f"&#{ord(char)};" for char in clean_text(units.decode("utf-16-le", "ignore")))


@cache
def _deeper_than(depth: int) -> etree.XPath:
    return etree.XPath(f"boolean({'/*' * (depth + 1)})")


def refuse_nesting() -> None:
    check_limit("DWAN_MAX_NESTING", settings.DWAN_MAX_NESTING + 1, "The nesting", "levels")
