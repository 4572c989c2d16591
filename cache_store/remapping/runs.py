"""The stretches that two texts share word for word, wherever they have moved to."""

from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

from rapidfuzz.distance import Postfix, Prefix

from cache_store.remapping.words import SEED_LENGTH, Words

# A repeated stretch is paired by its order alone, so it must be long to count.
_MIN_REPEATED_RUN = 30
_LONGEST_SENTENCE = 40


class Run(NamedTuple):
    old: int
    new: int
    length: int

    @property
    def shift(self) -> int:
        return self.new - self.old


def shared_runs(old: Words, new: Words) -> list[Run]:
    """In the old text's order. No word is in two runs, and the longer run wins it."""
    taken = bytearray(len(old)), bytearray(len(new))
    # Whole sentences go first. Else a run would spill from a deleted line into its look-alike.
    splits = [_split_at_sentences(old, run) for run in _from_unique_seeds(old, new)]
    unique = _claim([whole for whole, _ in splits], *taken)
    unique = _joined(unique + _claim([end for _, ends in splits for end in ends], *taken))
    repeated = [run for run in _from_repeated_seeds(old, new, *taken) if _is_in_order(run, unique)]
    return _joined(unique + _claim(repeated, *taken))


def _from_unique_seeds(old: Words, new: Words) -> list[Run]:
    runs, reached = [], 0
    for index, seed in old.seeds.items():
        if index >= reached and new.seed_counts.get(seed) == 1 == old.seed_counts[seed]:
            runs.append(run := _grown(old.code, new.code, index, new.seed_places[seed]))
            reached = run.old + run.length - SEED_LENGTH + 1
    return runs


def _split_at_sentences(old: Words, run: Run) -> tuple[Run, list[Run]]:
    """Its whole sentences, and what it has before and after them."""
    start = stop = end = run.old + run.length
    if run.length >= 2 * SEED_LENGTH:
        start = min(old.sentence_around(range(run.old, run.old), _LONGEST_SENTENCE).stop, end)
        stop = max(old.sentence_around(range(end, end), _LONGEST_SENTENCE).start, start)
    if start == stop:
        return run._replace(length=0), [run]
    head, whole, tail = (
        Run(a, a + run.shift, b - a) for a, b in ((run.old, start), (start, stop), (stop, end))
    )
    return whole, [head, tail]


def _joined(runs: list[Run]) -> list[Run]:
    joined: list[Run] = []
    for run in sorted(runs):
        if joined and (last := joined[-1]).shift == run.shift and last.old + last.length == run.old:
            joined[-1] = last._replace(length=last.length + run.length)
        else:
            joined.append(run)
    return [run for run in joined if run.length >= SEED_LENGTH]


def _from_repeated_seeds(
    old: Words, new: Words, old_taken: bytearray, new_taken: bytearray
) -> list[Run]:
    """Pairs the nth free occurrence with the nth, where both texts have equally many."""
    old_places = _free_places(old, old_taken)
    new_places = _free_places(new, new_taken) if old_places else {}
    pairs = (
        pair
        for seed, places in old_places.items()
        if len(places) == len(new_places.get(seed, ()))
        for pair in zip(places, new_places[seed], strict=True)
    )
    runs, reached = [], 0
    for index, other in sorted(pairs):
        if index >= reached:
            runs.append(run := _grown(old.code, new.code, index, other))
            reached = run.old + run.length
    return [run for run in runs if run.length >= _MIN_REPEATED_RUN]


def _free_places(words: Words, taken: bytearray) -> dict[str, list[int]]:
    places = defaultdict(list)
    for index, seed in words.seeds.items():
        if not taken[index] and words.seed_counts[seed] > 1:
            places[seed].append(index)
    return places


def _is_in_order(run: Run, unique: list[Run]) -> bool:
    following = bisect_left(unique, run)
    is_after_previous = following == 0 or unique[following - 1].new <= run.new
    return is_after_previous and (following == len(unique) or run.new <= unique[following].new)


def _grown(old: str, new: str, i: int, j: int) -> Run:
    """Compared in doubling steps, since slicing the whole text for each seed would be slow."""
    ahead = behind = 0
    step = 64
    while same := Prefix.similarity(
        old[i + ahead : i + ahead + step], new[j + ahead : j + ahead + step]
    ):
        ahead, step = ahead + same, step * 2
    step = 64
    while same := Postfix.similarity(
        old[max(i - behind - step, 0) : i - behind], new[max(j - behind - step, 0) : j - behind]
    ):
        behind, step = behind + same, step * 2
    return Run(i - behind, j - behind, behind + ahead)


def _claim(runs: list[Run], old_taken: bytearray, new_taken: bytearray) -> list[Run]:
    kept = []
    for run in sorted(runs, key=lambda run: -run.length):
        start, stop = 0, run.length
        for taken, base in ((old_taken, run.old), (new_taken, run.new)):
            if (free := taken.find(0, base + start, base + stop)) < 0:
                stop = start
                break
            blocked = taken.find(1, free, base + stop)
            start, stop = free - base, stop if blocked < 0 else blocked - base
        if length := stop - start:
            kept.append(run := Run(run.old + start, run.new + start, length))
            old_taken[run.old : run.old + length] = new_taken[run.new : run.new + length] = (
                b"\1" * length
            )
    return kept
