"""An annotation's body, and the two things that the server does with its content."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from lxml import etree

from dwan_wire.xml_parsing import Element, parse_stored
from dwan_wire.xml_writing import standalone

_HTML_TYPES = ("text/html", "application/xhtml+xml")
_HTML_BLOCKS = {
    *("address", "article", "blockquote", "br", "caption", "dd", "div", "dt", "figcaption"),
    *("h1", "h2", "h3", "h4", "h5", "h6", "hr", "li", "p", "pre", "section", "td", "th"),
}


@dataclass(frozen=True)
class Body:
    content: str
    media_type: str = "text/plain"
    is_xml: bool = False

    @property
    def essence(self) -> str:
        """The media type without its parameters."""
        return self.media_type.partition(";")[0].strip().lower()

    def plain_text(self) -> str:
        """What a reader would see, without the markup."""
        if self.is_xml:
            return "".join(_pieces_of_text(parse_stored(self.content)))
        if self.essence in _HTML_TYPES and "<" in self.content:
            parser = etree.HTMLParser(encoding="utf-8", huge_tree=True)
            root = etree.fromstring(b"<body>" + self.content.encode(), parser)
            etree.strip_elements(root, "script", "style", with_tail=False)
            return "".join(_pieces_of_text(root))
        return self.content

    def with_hrefs(self, hrefs: dict[str, str]) -> "Body":
        """Replace whole occurrences of each placeholder by its href."""
        if not self.is_xml:
            return replace(self, content=_replacer(hrefs, self.content)(self.content))
        root = parse_stored(self.content)
        values = root.xpath("//text() | //@*", smart_strings=False)
        substitute = _replacer(hrefs, "\0".join(values))
        changed = [_substitute_in(node, substitute) for node in root.iter()]
        return replace(self, content=standalone(root)) if any(changed) else self


def _pieces_of_text(root: Element) -> Iterator[str]:
    for event, node in etree.iterwalk(root, events=("start", "end", "comment", "pi")):
        if isinstance(node.tag, str) and node.tag.rpartition("}")[2] in _HTML_BLOCKS:
            yield "\n"
        yield (node.text if event == "start" else node.tail) or ""


def _could_be_prose(placeholder: str) -> bool:
    is_word = placeholder.isalpha() and placeholder.islower()
    return is_word or placeholder.isdigit() or not any(map(str.isalnum, placeholder))


def _replacer(hrefs: dict[str, str], searched: str) -> Callable[[str], str]:
    present = [old for old in hrefs if not _could_be_prose(old) and old in searched]
    if not present:
        return str
    longest_first = "|".join(map(re.escape, sorted(present, key=len, reverse=True)))
    pattern = re.compile(rf"(?<!\w)(?<!\w-)(?:{longest_first})(?!-?\w)")
    return lambda text: pattern.sub(lambda match: hrefs[match[0]], text)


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
