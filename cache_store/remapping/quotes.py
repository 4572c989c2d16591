"""Finding a quote in a text, by its words and what stood around them."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.functional import cached_property
from rapidfuzz import fuzz
from rapidfuzz.distance import Indel

from cache_store.remapping.layout import BareText, bare, occurrences
from cache_store.remapping.page_text import PageText, Span
from cache_store.remapping.words import UNSPACED

_CONTEXT_LENGTH = 64
_MAX_OCCURRENCES = 300

# A quote this long is evidence by itself. A shorter one needs its context to agree.
_TELLING_LENGTH = 60
_GOOD_CONTEXT = 0.75
_CLEAR_LEAD = 0.1
_ENOUGH_TO_GO_ON = 30
_CLOSE_ENOUGH = 0.8
# Where the runner-up differs less than this many times as much, the page is made from a template.
_CLEARLY_CLOSER = 2.2
_LONGEST_REWORDED = 5000
_CELL_END = re.compile(r"\s*[\n\t|][\s|]*")
_IS_UNSPACED = re.compile(f"[{UNSPACED}]")


@dataclass(frozen=True)
class Quote:
    exact: str
    prefix: str = ""
    suffix: str = ""

    @cached_property
    def bare(self) -> "Quote":
        prefix, suffix = bare(self.prefix)[-_CONTEXT_LENGTH:], bare(self.suffix)[:_CONTEXT_LENGTH]
        return Quote(bare(self.exact), prefix, suffix)

    @property
    def is_among_cells(self) -> bool:
        """Then a context that is only similar is most likely another row's."""
        near = self.prefix[-32:] + self.exact + self.suffix[:32]
        return len(self.exact) < _TELLING_LENGTH and len(_CELL_END.findall(near)) >= 3

    @property
    def whole(self) -> str:
        return self.prefix + self.exact + self.suffix


class _Place(NamedTuple):
    likeness: float
    span: Span


def find_in_original(page: PageText, quote: Quote, near: int | None) -> Span | None:
    """The quote was taken from this text, so the best occurrence is the right one."""
    text, quote = _for_comparing(page, quote)
    ranked = _ranked(text.text, quote)
    best = [text.widen(span) for score, span in ranked if score >= ranked[0][0]]
    return min(best, key=lambda span: abs(span.start - (near or 0)), default=None)


def find_in_changed(page: PageText, quote: Quote, near: int | None) -> Span | None:
    """The same words may now stand only somewhere else, so a weak or ambiguous match is refused."""
    is_among_cells = quote.is_among_cells
    text, quote = _for_comparing(page, quote)
    ranked = _ranked(text.text, quote)
    if is_among_cells and len(ranked) > 1:
        ranked = [each for each in ranked if text.text.endswith(quote.prefix, 0, each.span.start)]
    if not ranked:
        return None
    score, span = ranked[0]
    rivals = [text.widen(other) for its_score, other in ranked if its_score > score - _CLEAR_LEAD]
    if len(rivals) > 1:
        return next((rival for rival in rivals if rival.start == near), None)
    if score == 1 or (len(ranked) == 1 and len(quote.exact) >= _TELLING_LENGTH):
        return text.widen(span)
    is_believed = score >= _GOOD_CONTEXT and not _has_a_lookalike(text.text, quote, span)
    return text.widen(span) if is_believed else None


def find_reworded(page: PageText, quote: Quote) -> Span | None:
    """Without a copy there is little to go on, so it must stay close, context and all."""
    text, is_among_cells, quote = page.bare, quote.is_among_cells, quote.bare
    if not _ENOUGH_TO_GO_ON <= len(quote.whole) <= _LONGEST_REWORDED:
        return None
    places = _resembling(text.text, quote.whole)
    best, second, *_ = [*places, _Place(0, Span(0, 0)), _Place(0, Span(0, 0))]
    if best.likeness < _CLOSE_ENOUGH or 1 - second.likeness < _CLEARLY_CLOSER * (1 - best.likeness):
        return None
    now = text.text[best.span.start : best.span.end]
    blocks = [b for b in Indel.opcodes(quote.whole, now).as_matching_blocks() if b.size > 2]
    start, end = len(quote.prefix), len(quote.prefix) + len(quote.exact)
    first = max((b.b + min(start - b.a, b.size) for b in blocks if b.a <= start), default=0)
    last = min((b.b + max(end - b.a, 0) for b in blocks if b.a + b.size >= end), default=len(now))
    # The same words were already weighed, and refused, as a quote.
    if first >= last or now[first:last] == quote.exact:
        return None
    start, end = best.span.start + first, best.span.start + last
    fits = text.text.endswith(quote.prefix, 0, start) and text.text.startswith(quote.suffix, end)
    return text.widen(Span(start, end)) if fits or not is_among_cells else None


def _for_comparing(page: PageText, quote: Quote) -> tuple[BareText, Quote]:
    if quote.bare.exact:
        return page.bare, quote.bare
    return BareText(page.text, re.compile(r"((?!))")), quote  # It is all hyphens or marks.


def _ranked(text: str, quote: Quote) -> list[_Place]:
    """Its occurrences, best context first."""
    exact, prefix, suffix = quote.exact, quote.prefix, quote.suffix

    def starts(before: str, after: str) -> list[int]:
        found = occurrences(text, before + exact + after, _MAX_OCCURRENCES) if exact else []
        return [start + len(before) for start in found]

    def agreement(start: int) -> float:
        end = start + len(exact)
        before, after = text[max(start - len(prefix), 0) : start], text[end : end + len(suffix)]
        pairs = ((prefix, before), (suffix, after))
        scores = [
            (Indel.normalized_similarity(said, seen), len(said)) for said, seen in pairs if said
        ]
        mean = sum(score * length for score, length in scores) / (len(prefix) + len(suffix))
        # At the edge of a paragraph that has moved, only one side can still agree.
        return max([mean, *(0.8 * score for score, length in scores if length >= 20)])

    if perfect := starts(prefix, suffix):
        return [_Place(1, Span(start, start + len(exact))) for start in perfect]
    # A common word occurs too often to rank them all, so those that fit one side are added.
    found = {*starts(prefix[-8:], ""), *starts("", suffix[:8]), *starts("", "")}
    scored = (_Place(agreement(start), Span(start, start + len(exact))) for start in found)
    return sorted(scored, reverse=True)


def _has_a_lookalike(text: str, quote: Quote, span: Span) -> bool:
    """Another row has nearly the same context, so this one may be no more than its sibling."""
    places = _resembling(text, quote.whole)
    own = [p.likeness for p in places if p.span.start < span.end and span.start < p.span.end]
    others = [p.likeness for p in places if p.likeness >= _GOOD_CONTEXT and p.likeness not in own]
    return bool(others) and 1 - others[0] < _CLEARLY_CLOSER * (1 - max(own, default=0))


def _resembling(text: str, snippet: str) -> list[_Place]:
    """The few stretches that share most pieces with it, likest first. None overlap."""
    size = 4 if _IS_UNSPACED.search(snippet) else 9
    votes, slack = Counter[int](), 16 + len(snippet) // 4
    for offset in range(0, len(snippet) - size + 1, max(size - 3, len(snippet) // 16)):
        found = occurrences(text, snippet[offset : offset + size], 20)
        votes.update((start - offset) // slack for start in found)
    places: list[_Place] = []
    for band, _ in votes.most_common(6):
        start = max((band - 1) * slack, 0)
        window = text[start : (band + 2) * slack + len(snippet)]
        if fit := fuzz.partial_ratio_alignment(snippet, window):
            span = Span(start + fit.dest_start, start + fit.dest_end)
            places.append(_Place(fit.score / 100, span))
    apart: list[_Place] = []
    for place in sorted(places, reverse=True):
        if all(abs(place.span.start - other.span.start) > len(snippet) / 2 for other in apart):
            apart.append(place)
    return apart
