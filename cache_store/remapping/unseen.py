"""A page's text as the annotator takes it, without the words that nobody sees."""

import re
from collections.abc import Iterator
from contextlib import suppress

from selectolax.lexbor import LexborHTMLParser, LexborNode, SelectolaxError

from cache_store.remapping.page_text import HtmlText

_HIDES = re.compile(r"display\s*:\s*none|visibility\s*:\s*(?:hidden|collapse)", re.IGNORECASE)
_RULE = re.compile(r"(?<![^{};])([^{};]++)\{([^{}]*+)\}")
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
_MOST_RULES = 1000


def with_unseen_blanked(page: HtmlText) -> str:
    """Spaces stand for them, so that offsets hold. It may blank too much, as it has no cascade."""
    extents = (page.extents.get(node.mem_id) for node in _hidden_in(page.tree))
    pieces, done = [], 0
    for start, end in sorted(
        page.widen(span) for span in extents if span and span.start < span.end
    ):
        if end > done:
            start = max(start, done)
            pieces += [page.text[done:start], " " * (end - start)]
            done = end
    return "".join(pieces) + page.text[done:]


def _hidden_in(tree: LexborHTMLParser) -> Iterator[LexborNode]:
    yield from tree.css("[hidden]")
    yield from (node for node in tree.css("[style]") if _HIDES.search(node.attrs["style"] or ""))
    styles = (style.text() for style in tree.css("style") if style.attrs.get("media") != "print")
    rules = _RULE.finditer(_COMMENT.sub("", "}".join(styles)))
    for selector in [rule[1] for rule in rules if _HIDES.search(rule[2])][:_MOST_RULES]:
        with suppress(SelectolaxError):
            # A rule that hides the whole page only waits for a script.
            yield from (node for node in tree.css(selector) if node.tag not in ("html", "body"))
