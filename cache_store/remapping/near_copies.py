"""Copies that differ by little more than a timestamp, so that one alignment serves them all."""

from rapidfuzz.distance import Levenshtein

from cache_store.remapping.layout import occurrences
from cache_store.remapping.page_text import Span

_CONTEXT = 200
_TELLING = 40
_MOST_EDITS = 4000


def are_near_equal(one: list[str], other: list[str]) -> bool:
    """Each text comes in its pieces."""
    shared = set(one) & set(other)
    first, second = ("".join(p for p in pieces if p not in shared) for pieces in (one, other))
    most = min(max(sum(map(len, one)) // 50, _TELLING), _MOST_EDITS)
    return Levenshtein.distance(first, second, score_cutoff=most) <= most


def same_place(text: str, span: Span, other: str) -> Span | None:
    """Where a near-equal text has the very same passage. None unless that is beyond doubt."""
    start, end = span
    first, last = max(start - _CONTEXT, 0), end + _CONTEXT
    own, theirs = (occurrences(each, text[first:last]) for each in (text, other))
    if first in own and len(own) == len(theirs) < 50:
        return _shifted(span, theirs[own.index(first)] - first)
    # What differs is close by, so the line must do, or one side of a long one.
    first = max(text.rfind("\n", first, start), first)
    last = stop + 1 if (stop := text.find("\n", end, last)) >= 0 else last
    sides = [(first, end + 1), (max(start - 1, 0), last)]
    for a, b in [(first, last), *((a, b) for a, b in sides if b - a >= _TELLING)]:
        own, theirs = (occurrences(each, text[a:b], 2) for each in (text, other))
        if len(own) == 1 == len(theirs):
            return _shifted(span, theirs[0] - a)
    return None


def _shifted(span: Span, by: int) -> Span:
    return Span(span.start + by, span.end + by)
