"""The places where some old words may stand now, and how well the words alone speak for each."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from rapidfuzz.distance import Indel

from cache_store.remapping.pairing import Pairing, Run, pair
from cache_store.remapping.voting import Ballot
from cache_store.remapping.words import Weights, Words, has

_SLACK = 14
_FEW_WORDS = 4
_RESPELT = 0.8
LEAST_LIKENESS = 0.3
_SHARE_OF_ADDED = 0.3
# In the units of `Weights`.
_TELLING = 3.0
_RAGGED_END = 0.4

_DIGIT = re.compile(r"\d")


@dataclass(frozen=True, eq=False)
class Candidate:
    pairing: Pairing
    new: range
    likeness: float
    """1 if the words are the same."""
    certainty: float
    """Up to 1: how unlikely it is that these words would be there by chance."""
    is_lookalike: bool = False


class Finder:
    """It looks only at the new words that are not `taken`."""

    def __init__(self, old: Words, new: Words, taken: bytearray) -> None:
        self.old, self.new, self._taken = old, new, taken
        self.weights = Weights(old, new)
        self._ballot = Ballot(new, bytearray(taken))

    def likely_starts(self, words: range) -> list[tuple[int, int]]:
        return self._ballot.likely_starts(self.old[words])

    def window(self, words: range, start: int, inside: int) -> range:
        """The free stretch that has the word `inside`, around where the words would then lie."""
        if not 0 <= inside < len(self.new) or self._taken[inside]:
            return range(0)
        first = max(min(start, inside) - _SLACK, 0)
        last = min(max(start + len(words), inside + 1) + _SLACK, len(self.new))
        blocked = self._taken.find(1, inside, last)
        first = max(self._taken.rfind(1, first, inside) + 1, first)
        return range(first, last if blocked < 0 else blocked)

    def candidate(self, words: range, start: int, window: range) -> Candidate | None:
        code = self.old[words]
        whole, pairing = self.weights.of(code), None
        if start >= window.start and self.new.code.startswith(code, start, window.stop):
            pairing = Pairing([Run(words.start, start, len(words))], whole)
        elif self._could_be_in(code, self.new[window], whole):
            pairing = pair(self.old, words, self.new, window, self.weights)
        is_poor = pairing is None or pairing.kept < whole / 2
        if is_poor and (respelt := self._respelt(words, start, window)):
            return respelt
        if pairing is None:
            return None
        place = pairing.new
        added = 0 if len(pairing.runs) == 1 else self.weights.of(self.new[place]) - pairing.kept
        against = whole + _SHARE_OF_ADDED * max(added, 0) + self._ragged_ends(words, place)
        return Candidate(pairing, place, pairing.kept / against, min(pairing.kept / _TELLING, 1))

    def _could_be_in(self, code: str, stretch: str, whole: float) -> bool:
        there = set(stretch)
        in_any_order = sum(self.weights[word] for word in code if word in there)
        return in_any_order >= LEAST_LIKENESS * whole or len(code) <= 2 * _FEW_WORDS

    def _respelt(self, words: range, start: int, window: range) -> Candidate | None:
        """In a heading, one mended letter may leave no word as it was."""
        place, starts = range(start, start + len(words)), self.new.sentence_starts
        if len(words) > _FEW_WORDS or place[0] not in window or place[-1] not in window:
            return None
        was, now = self.old.text_of(words), self.new.text_of(place)
        is_whole = has(starts, place.start) and has(starts, place.stop)
        is_close = Indel.normalized_similarity(was, now) >= _RESPELT
        if not (is_whole and is_close and _DIGIT.findall(was) == _DIGIT.findall(now)):
            return None
        return Candidate(Pairing([Run(words.start, start, len(words))], 0), place, _RESPELT, 0)

    def _ragged_ends(self, words: range, place: range) -> float:
        """A heading's words in the middle of a sentence are not that heading."""
        starts = self.new.sentence_starts
        before = range(starts[bisect_right(starts, place.start) - 1], place.start)
        after = range(place.stop, starts[bisect_left(starts, place.stop)])
        return sum(
            min(_SHARE_OF_ADDED * self.weights.of(self.new[rest[:20]]), _RAGGED_END)
            for rest, edge in ((before, words.start), (after, words.stop))
            if rest and has(self.old.sentence_starts, edge)
        )
