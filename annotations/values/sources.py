"""What a target says of its source: the words that it quotes, and the title that it brings."""

from typing import Any

from annotations.values.text_fragments import text_fragment_in
from annotations.values.w3c.json_ld import first_text, objects
from annotations.values.w3c.selectors import first_value
from dwan_wire.text import clean_text

_TITLE_NAMES = ("label", "title", "dc:title", "dcterms:title")
_LONGEST_TITLE = 300


def quote_in(link: str, form: Any) -> str:
    selectors = form.get("selector") if isinstance(form, dict) else None
    exact = first_value(selectors, "TextQuoteSelector", "exact")
    return exact or str(text_fragment_in(link.partition("#")[2]) or "")


def title_in(form: Any) -> str:
    if not isinstance(form, dict):
        return ""
    described = [*objects(form.get("source")), form]
    titles = (as_title(first_text(each.get(name))) for each in described for name in _TITLE_NAMES)
    return next(filter(None, titles), "")


def as_title(text: str) -> str:
    """On one line, and of a length that a list can show."""
    title = clean_text(" ".join(text[: 20 * _LONGEST_TITLE].split()))
    return title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 1]}…"
