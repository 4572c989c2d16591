"""Reading texts and placing passages, as jobs for a confined process."""

from functools import lru_cache

from annotations.values.searching.matches import best_of, matches_in
from annotations.values.searching.words import Sought
from cache_store.formats.base import Format, Mark, read
from cache_store.remapping.anchors import Anchor, locate
from cache_store.remapping.page_text import HtmlText, PageText, Span
from cache_store.remapping.placing import Placement, Placer
from cache_store.remapping.unseen import with_unseen_blanked
from cache_store.remapping.xpointer import range_for

_MATCH_COLOUR = "#35c4d4"


def read_text(opened: Format) -> str:
    return read(opened).text


def read_seen_text(opened: Format) -> str:
    page = read(opened)
    return with_unseen_blanked(page) if isinstance(page, HtmlText) else page.text


def place_by_copy(
    page: str, copy: Format, pointers: list[tuple[Anchor, str]]
) -> list[tuple[Placement, Span] | None]:
    """Each anchor comes with its copy's fragment, and gets its span in the copy too."""
    old = read(copy)
    spans = (locate(anchor, old, fragment) for anchor, fragment in pointers)
    return [span and (_placer(page).from_copy(old, span), span) for span in spans]


def place_by_quote(page: str, anchors: list[Anchor]) -> list[Placement]:
    return list(map(_placer(page).from_quote, anchors))


def document_with_matches(opened: Format, marks: list[Mark], sought: list[Sought]) -> str:
    """The best match of a search has the id `dwan-match`."""
    is_framed_text = opened.has_text and opened.stage == "frame"
    matches = matches_in(opened.searched_text(), sought) if sought and is_framed_text else []
    best = best_of(matches) if matches else None
    for number, match in enumerate(matches):
        name = "dwan-match" if match is best else f"dwan-match-{number}"
        marks.append(
            Mark(name, _MATCH_COLOUR, "Found by your search", Span(match.start, match.end))
        )
    return opened.document(marks)


def pointer_at(copy: Format, span: Span) -> str | None:
    """Wired-Marker's, which only HTML has."""
    page = read(copy)
    return range_for(page, page.narrow(span)) if isinstance(page, HtmlText) else None


@lru_cache(maxsize=1)
def _placer(page: str) -> Placer:
    return Placer(PageText(page))
