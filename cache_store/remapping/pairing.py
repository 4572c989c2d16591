"""How much of some old words stands, in their order, in a stretch of the new text."""

from bisect import bisect_right
from collections import defaultdict
from typing import NamedTuple

from rapidfuzz.distance import Indel, Postfix, Prefix

from cache_store.remapping.words import Weights, Words

# In the units of `Weights`.
_COST_OF_A_GAP = 0.08
_COST_OF_A_SHIFT = 0.045
_COST_OF_A_NEW_SENTENCE = 0.5
_MOST_RUNS = 30


class Run(NamedTuple):
    old: int
    new: int
    length: int


class Pairing(NamedTuple):
    runs: list[Run]
    kept: float
    """The weight of the words in them."""

    @property
    def new(self) -> range:
        return range(self.runs[0].new, self.runs[-1].new + self.runs[-1].length)

    @property
    def old(self) -> range:
        return range(self.runs[0].old, self.runs[-1].old + self.runs[-1].length)


class _Chain(NamedTuple):
    worth: float
    old_end: int
    new_end: int
    splits: int
    """How many more sentences come before its last run in the new text than in the old."""
    runs: list[Run]


def pair(old: Words, words: range, new: Words, window: range, weights: Weights) -> Pairing | None:
    """The heaviest chain of shared runs. A stray "the" does not pay for the way to it."""
    runs = _runs_of_a_light_edit(old, words, new, window) or _shared_runs(old, words, new, window)
    weighed = [(weights.of(old.code[run.old : run.old + run.length]), run) for run in runs]
    if len(weighed) > _MOST_RUNS:
        weighed = sorted(sorted(weighed)[-_MOST_RUNS:], key=lambda each: each[1])
    chains: list[_Chain] = []
    for weight, run in weighed:
        old_sentence = bisect_right(old.sentence_starts, run.old)
        new_sentence = bisect_right(new.sentence_starts, run.new)
        best, taken = weight, [run]
        for worth, old_end, new_end, splits, earlier in chains:
            overlap = max(old_end - run.old, new_end - run.new, 0)
            if worth + weight <= best or overlap >= run.length:
                continue
            worth += weight * (1 - overlap / run.length) - _COST_OF_A_GAP
            worth -= _COST_OF_A_SHIFT * abs(run.old - old_end - run.new + new_end)
            worth -= _COST_OF_A_NEW_SENTENCE * max(new_sentence - old_sentence - splits, 0)
            if worth > best:
                rest = Run(run.old + overlap, run.new + overlap, run.length - overlap)
                best, taken = worth, [*earlier, rest]
        ends = run.old + run.length, run.new + run.length
        chains.append(_Chain(best, *ends, new_sentence - old_sentence, taken))
    if not chains:
        return None
    runs = max(chains).runs
    return Pairing(runs, sum(weights.of(old.code[r.old : r.old + r.length]) for r in runs))


def _runs_of_a_light_edit(old: Words, words: range, new: Words, window: range) -> list[Run]:
    """A short cut, where a few long runs hold nearly all of the words."""
    was, now, runs = old[words], new[window], []
    for i, j, length in Indel.editops(was, now).as_matching_blocks():
        if length > 1:
            # Its first words may have been paired with some earlier ones by chance.
            back = Postfix.similarity(was[:i], now[:j])
            ahead = Prefix.similarity(was[i + length :], now[j + length :])
            runs.append(Run(words.start + i - back, window.start + j - back, back + length + ahead))
    covered = {word for run in runs for word in range(run.old, run.old + run.length)}
    return sorted(set(runs)) if len(words) - len(covered) <= len(words) // 8 else []


def _shared_runs(old: Words, words: range, new: Words, window: range) -> list[Run]:
    places = defaultdict(list)
    for place, word in enumerate(new[window], window.start):
        places[word].append(place)
    runs, was, now = [], old.code, new.code
    for i in words:
        for j in places.get(was[i], ()):
            if i == words.start or j == window.start or was[i - 1] != now[j - 1]:
                runs.append(Run(i, j, Prefix.similarity(was[i : words.stop], now[j : window.stop])))
    return runs
