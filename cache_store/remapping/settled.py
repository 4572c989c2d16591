"""The units that have their place, and what they say about the places of the others."""

from bisect import bisect_left, bisect_right

from cache_store.remapping.candidates import Candidate
from cache_store.remapping.units import Units
from cache_store.remapping.words import Words, has

# A neighbour says this much if it is near the place, and not right beside it.
_NEARBY = 0.6
_NEARBY_WORDS = 150
_ACROSS_OTHERS = 0.3
_LOOSE_WORDS = 5


class Settled(dict[int, Candidate]):
    """By the number of the unit. The start and the end of the page count as neighbours too."""

    def __init__(self, units: Units, new: Words) -> None:
        self._units, self._new = units, new
        self.taken = bytearray(len(new))
        self._owners = [0] * len(new)
        self._is_settled = bytearray(len(units))

    def take(self, number: int, found: Candidate) -> None:
        place = found.new
        self[number], self._is_settled[number] = found, 1
        self.taken[place.start : place.stop] = b"\1" * len(place)
        self._owners[place.start : place.stop] = [number] * len(place)

    def release(self, number: int) -> None:
        place, self._is_settled[number] = self.pop(number).new, 0
        self.taken[place.start : place.stop] = bytes(len(place))

    def is_free(self, place: range) -> bool:
        return self.taken.find(1, place.start, place.stop) < 0

    def words_in_old(self) -> bytearray:
        marks = zip(self._is_settled, self._units.all, strict=True)
        return bytearray(b"".join(bytes([mark]) * len(unit) for mark, unit in marks))

    def is_paired(self, word: int) -> bool:
        runs = self[self._owners[word]].pairing.runs if self.taken[word] else []
        return any(run.new <= word < run.new + run.length for run in runs)

    def before(self, number: int) -> int:
        return self._is_settled.rfind(1, 0, number)

    def after(self, number: int) -> int:
        following = self._is_settled.find(1, number + 1)
        return following if following >= 0 else len(self._units)

    def reach(self, number: int) -> range:
        return self.rounded(self._extent(number))

    def rounded(self, place: range) -> range:
        """With the few free words that are left of its first and last sentence."""
        starts = self._new.sentence_starts
        head = range(starts[bisect_right(starts, place.start) - 1], place.start)
        tail = range(place.stop, starts[bisect_left(starts, place.stop)])
        has_head, has_tail = (0 < len(r) <= _LOOSE_WORDS and self.is_free(r) for r in (head, tail))
        return range(head.start if has_head else place.start, tail.stop if has_tail else place.stop)

    def support(self, numbers: range, place: range) -> float:
        """From 0 to 1: how much the surviving neighbours of these units speak for the place.

        Each side has a nearest one in the old text and in the new, which differ after a move.
        """
        first, last, rounded = numbers.start, numbers.stop - 1, self.rounded(place)
        left, right = self.taken.rfind(1, 0, place.start), self.taken.find(1, place.stop)
        earlier = {self.before(first), self._owners[left] if left >= 0 else -1}
        later = {self.after(last), self._owners[right] if right >= 0 else len(self._units)}
        from_before = [
            self._closeness(other, first, rounded.start - self.reach(other).stop)
            for other in earlier
            if other < first and self._extent(other).stop <= place.start
        ]
        from_after = [
            self._closeness(last, other, self.reach(other).start - rounded.stop)
            for other in later
            if other > last and self._extent(other).start >= place.stop
        ]
        return (_of_one_side(from_before, earlier) + _of_one_side(from_after, later)) / 2

    def _closeness(self, earlier: int, later: int, new_gap: int) -> float:
        units = self._units.all
        old_gap = units[later - 1].stop - units[earlier + 1].start if later - earlier > 1 else 0
        if old_gap or new_gap > 0:
            return _NEARBY * _NEARBY_WORDS / (_NEARBY_WORDS + old_gap + max(new_gap, 0))
        if earlier < 0 or later == len(units):
            return 0.9
        if not has(self._units.words.line_starts, units[later].start):
            return 1
        # A heading goes with what follows it.
        return 0.85 if len(units[earlier]) > 2 * len(units[later]) else 0.9

    def _extent(self, number: int) -> range:
        if number in self:
            return self[number].new
        return range(0) if number < 0 else range(len(self._new), len(self._new))


def _of_one_side(closenesses: list[float], neighbours: set[int]) -> float:
    return max(closenesses, default=0) * (1 if len(neighbours) == 1 else _ACROSS_OTHERS)
