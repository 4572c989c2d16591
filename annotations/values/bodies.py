"""An annotation's body, and the two things that the server does with its content."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from annotations.values.markup_text import text_of_html, text_of_xml
from dwan_wire.errors import BadInput
from dwan_wire.xml.parsing import Element, parse_stored, parse_xml_text
from dwan_wire.xml.writing import standalone

_NAME = re.compile(r"[^\W\d][\w.-]*")
HTML_TYPES = ("text/html", "application/xhtml+xml")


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
            return text_of_xml(self.content)
        return text_of_html(self.content) if self.essence in HTML_TYPES else self.content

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
