"""Quotes in links, as the `#:~:text=` fragments that browsers scroll to."""

import re
from dataclasses import dataclass
from urllib.parse import quote, unquote

from dwan_wire.text import clean_text

# A longer quote is given by its two ends, to keep the link short.
_MAX_WHOLE_QUOTE = 400
_END_LENGTH = 60


@dataclass(frozen=True)
class TextFragment:
    start: str
    end: str = ""
    prefix: str = ""
    suffix: str = ""

    def __str__(self) -> str:
        return f"{self.start} … {self.end}" if self.end else self.start


def link_with_quote(link: str, text: str) -> str:
    if not (text := " ".join(text.split())):
        return link
    parts = [text]
    if len(text) > _MAX_WHOLE_QUOTE:
        parts = [text[:_END_LENGTH].rsplit(" ", 1)[0], text[-_END_LENGTH:].split(" ", 1)[-1]]
    directive = ",".join(quote(part, safe="").replace("-", "%2D") for part in parts)
    link = link.partition(":~:")[0] if "#" in link else f"{link}#"
    return f"{link}:~:text={directive}"


def text_fragment_in(fragment: str) -> TextFragment | None:
    directives = fragment.partition(":~:")[2]
    if not (match := re.search(r"(?:^|&)text=([^&]+)", directives)):
        return None
    parts = match[1].split(",")
    prefix = parts.pop(0)[:-1] if len(parts) > 1 and parts[0].endswith("-") else ""
    suffix = parts.pop()[1:] if len(parts) > 1 and parts[-1].startswith("-") else ""
    texts = (parts[0], ",".join(parts[1:]), prefix, suffix)
    return TextFragment(*(clean_text(unquote(text)) for text in texts)) if parts[0] else None
