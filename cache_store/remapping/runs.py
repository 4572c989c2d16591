"""What two texts share word for word, beyond doubt. Settled first, it leaves little to weigh."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from rapidfuzz.distance import Postfix, Prefix

from cache_store.remapping.units import Units
from cache_store.remapping.words import Words

# Fewer could be the old wording of an edited paragraph, quoted somewhere else.
_FEWEST_ANCHORS = 4
_NEAR_A_CHANGE = 20


def sure_places(units: Units, new: Words) -> Iterator[tuple[int, int]]:
    """The number of a unit, and the word at which it starts in the new text.

    An anchor is a sentence that each text has once. What lies between two in one run is sure too.
    """
    yield from _at_both_ends(units, new)
    sentences = [new.code[start:stop] for start, stop in pairwise(new.sentence_starts)]
    counts, starts = Counter(sentences), dict(zip(sentences, new.sentence_starts, strict=False))
    anchors, shift = list[int](), 0
    for number, (unit, code) in enumerate(zip(units.all, units.codes, strict=True)):
        if anchors and not new.code.startswith(code, unit.start + shift):
            yield from _between(units, anchors, shift)
            anchors = []
        is_anchor = counts.get(code) == 1 == units.counts[code]
        if is_anchor and (not anchors or starts[code] == unit.start + shift):
            anchors.append(number)
            shift = starts[code] - unit.start
    yield from _between(units, anchors, shift)


def _at_both_ends(units: Units, new: Words) -> Iterator[tuple[int, int]]:
    """Their order settles even equal lines, but for the last few before a change."""
    old = units.words.code
    head = Prefix.similarity(old, new.code)
    tail = Postfix.similarity(old[head:], new.code[head:])
    for number in units.around(range(head))[:-_NEAR_A_CHANGE]:
        yield number, units.all[number].start
    for number in units.around(range(len(old) - tail, len(old)))[_NEAR_A_CHANGE:]:
        yield number, units.all[number].start + len(new) - len(old)


def _between(units: Units, anchors: list[int], shift: int) -> Iterator[tuple[int, int]]:
    if len(anchors) >= _FEWEST_ANCHORS:
        for number in range(anchors[0], anchors[-1] + 1):
            yield number, units.all[number].start + shift
