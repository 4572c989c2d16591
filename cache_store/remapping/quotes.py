"""Finding a quote in a text, by its words and what stood around them."""

from dataclasses import dataclass

from rapidfuzz.distance import Indel

from cache_store.remapping.page_text import PageText, Span, squeeze

_CONTEXT_LENGTH = 64
_MAX_OCCURRENCES = 300

# A quote this long is evidence by itself. A shorter one needs its context to agree.
_TELLING_LENGTH = 60
_GOOD_CONTEXT = 0.75
_CLEAR_LEAD = 0.1


@dataclass(frozen=True)
class Quote:
    exact: str
    prefix: str = ""
    suffix: str = ""


def find_in_original(page: PageText, quote: Quote, near: int | None) -> Span | None:
    """The quote was taken from this text, so the best occurrence is the right one."""
    ranked = _ranked(page, quote)
    best = [page.widen(span) for score, span in ranked if score >= ranked[0][0]]
    return min(best, key=lambda span: abs(span.start - (near or 0)), default=None)


def find_in_changed(page: PageText, quote: Quote, near: int | None) -> Span | None:
    """The same words may now stand only somewhere else, so a weak or ambiguous match is refused."""
    if not (ranked := _ranked(page, quote)):
        return None
    score, span = ranked[0]
    rivals = [page.widen(other) for its_score, other in ranked if its_score > score - _CLEAR_LEAD]
    if len(rivals) > 1:
        return next((rival for rival in rivals if rival.start == near), None)
    is_telling = len(ranked) == 1 and span.end - span.start >= _TELLING_LENGTH
    return page.widen(span) if is_telling or score >= _GOOD_CONTEXT else None


def _ranked(page: PageText, quote: Quote) -> list[tuple[float, Span]]:
    """Occurrences in the squeezed text, best context first."""
    text, exact = page.squeezed, squeeze(quote.exact)
    prefix = squeeze(quote.prefix)[-_CONTEXT_LENGTH:]
    suffix = squeeze(quote.suffix)[:_CONTEXT_LENGTH]
    if not exact:
        return []
    if perfect := _occurrences(text, prefix, exact, suffix):
        return [(1.0, Span(start, start + len(exact))) for start in perfect]
    # A common word occurs too often to rank them all, so those that fit one side are added.
    sides = ((prefix[-8:], ""), ("", suffix[:8]), ("", ""))
    found = {start for before, after in sides for start in _occurrences(text, before, exact, after)}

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

    scored = ((agreement(start), Span(start, start + len(exact))) for start in found)
    return sorted(scored, reverse=True)


def _occurrences(text: str, before: str, exact: str, after: str) -> list[int]:
    starts: list[int] = []
    start, needle = -1, before + exact + after
    while len(starts) < _MAX_OCCURRENCES and (start := text.find(needle, start + 1)) >= 0:
        starts.append(start + len(before))
    return starts
