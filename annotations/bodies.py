"""An annotation's body, and the two things that the server does with its content."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from html import unescape
from typing import Any

from lxml import etree

from dwan_wire.confinement.limits import Limits
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import BadInput, Refusal
from dwan_wire.xml_parsing import Element, parse_stored, parse_xml_text
from dwan_wire.xml_writing import standalone

_NAME = re.compile(r"[^\W\d][\w.-]*")
HTML_TYPES = ("text/html", "application/xhtml+xml")
_HTML_BLOCKS = {
    *("address", "article", "blockquote", "br", "caption", "dd", "div", "dt", "figcaption"),
    *("h1", "h2", "h3", "h4", "h5", "h6", "hr", "li", "p", "pre", "section", "td", "th"),
}
# The HTML parser looks through all open elements for each end tag, which is quadratic at worst.
_TOO_SHORT_TO_HARM = 20_000
_TEXT_LIMITS = Limits(seconds=2, memory=256 * 2**20)
_TAG = re.compile(r"<[^<>]*>")


@dataclass(frozen=True)
class Body:
    content: str
    media_type: str = "text/plain"
    is_xml: bool = False

    @classmethod
    def of_xml(cls, root: Element, media_type: str) -> "Body":
        ids = root.xpath("descendant-or-self::*/@xml:id")
        if len(set(ids)) < len(ids) or not all(map(_NAME.fullmatch, ids)):
            # Clients' parsers would refuse every reply that holds this body.
            raise BadInput(f"The body on line {root.sourceline} has an invalid or repeated xml:id.")
        return cls(standalone(root), media_type, is_xml=True)

    def as_xml(self) -> "Body":
        """For XML that came as text. What is not well-formed stays text."""
        with suppress(BadInput):
            return Body.of_xml(parse_xml_text(self.content), self.media_type)
        return self

    @property
    def essence(self) -> str:
        """The media type without its parameters."""
        return self.media_type.partition(";")[0].strip().lower()

    def plain_text(self) -> str:
        """What a reader would see, without the markup."""
        if self.is_xml:
            return _TextCollector.read(self.content, etree.XMLParser)
        if self.essence not in HTML_TYPES or "<" not in self.content:
            return self.content
        if len(self.content) <= _TOO_SHORT_TO_HARM:
            return _text_of_html(self.content)
        try:
            return confined("The note", _text_of_html, self.content, limits=_TEXT_LIMITS)
        except Refusal:
            return unescape(_TAG.sub(" ", self.content))

    def with_hrefs(self, hrefs: dict[str, str]) -> "Body":
        """Replace whole occurrences of each placeholder by its href."""
        if not hrefs:
            return self
        if not self.is_xml:
            return replace(self, content=_replacer(hrefs, self.content)(self.content))
        root = parse_stored(self.content)
        values = root.xpath("//text() | //@*", smart_strings=False)
        substitute = _replacer(hrefs, "\0".join(values))
        changed = [_substitute_in(node, substitute) for node in root.iter()]
        return replace(self, content=standalone(root)) if any(changed) else self


def _text_of_html(html: str) -> str:
    return _TextCollector.read(html, etree.HTMLParser)


class _TextCollector:
    """Takes a parser's events. A tree would lose what is nested too deep, or follows </html>."""

    def __init__(self, skipped: tuple[str, ...]) -> None:
        self.skipped = skipped
        self.pieces: list[str] = []
        self.skipping = False

    @classmethod
    def read(cls, markup: str, parser_class: Any) -> str:
        collector = cls(("script", "style") if parser_class is etree.HTMLParser else ())
        etree.fromstring(
            markup.encode(), parser_class(target=collector, encoding="utf-8", huge_tree=True)
        )
        return "".join(collector.pieces)

    def start(self, tag: str, attributes: object) -> None:
        self.end(tag)
        self.skipping = tag in self.skipped

    def end(self, tag: str) -> None:
        self.skipping = False
        if tag.rpartition("}")[2] in _HTML_BLOCKS:
            self.pieces.append("\n")

    def data(self, text: str) -> None:
        if not self.skipping:
            self.pieces.append(text)

    def close(self) -> None:
        pass


def _could_be_prose(placeholder: str) -> bool:
    is_word = placeholder.isalpha() and placeholder.islower()
    return is_word or placeholder.isdigit() or not any(map(str.isalnum, placeholder))


def _replacer(hrefs: dict[str, str], searched: str) -> Callable[[str], str]:
    present = [old for old in hrefs if not _could_be_prose(old) and old in searched]
    if not present:
        return str
    longest_first = "|".join(map(re.escape, sorted(present, key=len, reverse=True)))
    whole = rf"(?<!\w)(?<!\w[-.])(?:{longest_first})(?![-.]?\w)"
    # Any other URL is matched too, only so that nothing inside it is.
    pattern = re.compile(rf"""{whole}|\bhttps?://[^\s<>"')\]]+""")
    return lambda text: pattern.sub(lambda match: hrefs.get(match[0], match[0]), text)


def _substitute_in(node: Element, substitute: Callable[[str], str]) -> bool:
    changed = False
    is_element = isinstance(node.tag, str)
    for part in ("text", "tail") if is_element else ("tail",):
        if (old := getattr(node, part)) and (new := substitute(old)) != old:
            setattr(node, part, new)
            changed = True
    for name, old in node.items() if is_element else ():
        if (new := substitute(old)) != old:
            node.set(name, new)
            changed = True
    return changed
