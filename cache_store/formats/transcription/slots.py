"""The time slots of a transcription, with estimates for those that have no time."""

from collections.abc import Iterable
from itertools import pairwise


class Slots:
    def __init__(self, in_order: Iterable[tuple[str, int | None]]) -> None:
        slots = list(in_order)
        self._given = {name: time for name, time in slots if time is not None}
        self._settled = dict(self._given)
        self._by_order = _estimated_by_order(slots)

    def is_timed(self, slot: str) -> bool:
        return slot in self._given

    def spans(self, ends: list[tuple[str, str]]) -> list[tuple[int, int]]:
        """For the segments of one tier. A parent tier must come first: its estimates then hold."""
        following = dict(ends)
        for start, end in ends:
            if start in self._settled:
                self._divide_evenly(start, end, following)
        for slot in (slot for pair in ends for slot in pair):
            if slot in self._by_order:
                self._settled.setdefault(slot, self._by_order[slot])
        times = self._settled
        starts = [times.get(start, times.get(end, 0)) for start, end in ends]
        return [(at, max(at, times.get(end, 0))) for at, (_, end) in zip(starts, ends, strict=True)]

    def _divide_evenly(self, first: str, slot: str, following: dict[str, str]) -> None:
        """As ELAN shows the words of an utterance until someone aligns them."""
        between = []
        while slot not in self._settled and slot in following:
            between.append(slot)
            slot = following.pop(slot)
        if slot in self._settled:
            self._settled |= _spread(between, self._settled[first], self._settled[slot])


def _estimated_by_order(slots: list[tuple[str, int | None]]) -> dict[str, int]:
    """The file lists its slots in time order, so the timed ones bound the others."""
    timed = [(position, time) for position, (_, time) in enumerate(slots) if time is not None]
    last, latest = timed[-1] if timed else (-1, 0)
    # Past the last time, each gets a second.
    bounds = [(-1, 0), *timed, (len(slots), latest + 1000 * (len(slots) - last))]
    estimates: dict[str, int] = {}
    for (left, start), (right, end) in pairwise(bounds):
        estimates |= _spread([name for name, _ in slots[left + 1 : right]], start, end)
    return estimates


def _spread(names: list[str], start: int, end: int) -> dict[str, int]:
    step = (end - start) / (len(names) + 1)
    return {name: start + round(step * number) for number, name in enumerate(names, start=1)}
