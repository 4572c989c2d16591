"""The old text in the pieces that stay, move or go as a whole: sentences, lines and table rows."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rapidfuzz import process
from rapidfuzz.distance import Indel

from cache_store.remapping.rows import with_rows_marked
from cache_store.remapping.words import Weights, Words

_LONGEST = 70
_LONGEST_ROW = 40
_LOOKALIKES_WITHIN = 5
LOOKS_ALIKE = 0.55
ITS_OWN = 0.6
"""With less of a `telling_share`, a line is only a lookalike."""
_SMALL_NUMBER = re.compile(r"\W*\d{0,3}\W*")
_CELLS_IN_A_LINE = re.compile(r"\A(?:[^|\t]*+[|\t]){2}\W*+\w")
_LINE_END = re.compile("\n")


class Units:
    def __init__(self, words: Words, later: Words) -> None:
        self.words = words
        self._rows = set[range]()
        self._names: dict[int, range | None] = {}
        self.all = [range(*edges) for edges in pairwise(self._starts(later))]
        self.codes = [words[unit] for unit in self.all]
        self.counts = Counter(self.codes)

    def __len__(self) -> int:
        return len(self.all)

    def around(self, words: range) -> range:
        """The numbers of those that hold any of the words."""
        first = bisect_right(self.all, words.start, key=lambda unit: unit.stop)
        return range(first, bisect_left(self.all, words.stop, key=lambda unit: unit.start))

    def is_row(self, number: int) -> bool:
        return self.all[number] in self._rows

    def name_of(self, number: int) -> range | None:
        """Of a row: its first cell, or word, that the text has nowhere else."""
        if number not in self._names:
            self._names[number] = (
                next(self._possible_names(number), None) if self.is_row(number) else None
            )
        return self._names[number]

    def _possible_names(self, number: int) -> Iterator[range]:
        words, cells = self.words, self._cells_of(number)
        if len(cells) == 1:
            names = [range(at, at + 1) for at in cells[0] if words.counts[words.code[at]] == 1]
        else:
            near = range(
                max(number - _LOOKALIKES_WITHIN, 0), min(number + _LOOKALIKES_WITHIN + 1, len(self))
            )
            rows = [row for row in map(self._cells_of, near) if len(row) == len(cells)]
            # A value that is there once by chance stands in a column of repeated ones.
            columns = zip(cells, zip(*rows, strict=True), strict=True)
            names = [
                cell
                for cell, column in columns
                if self._are_unique([cell]) and self._are_unique(column)
            ]
        # A small number may be a count, or the row's rank, which stays behind when it is sorted.
        return (name for name in names if not _SMALL_NUMBER.fullmatch(words.text_of(name)))

    def _are_unique(self, cells: Sequence[range]) -> bool:
        unique = sum(self.words.line_counts[self.words[cell]] == 1 for cell in cells)
        return unique > 0.8 * len(cells)

    def _cells_of(self, number: int) -> list[range]:
        row, lines = self.all[number], self.words.line_starts
        edges = lines[bisect_left(lines, row.start) : bisect_right(lines, row.stop)]
        return [range(*cell) for cell in pairwise(edges)]

    def telling_share(self, number: int, now: str, weights: Weights) -> float:
        """How much `now` has of what tells a row, or a line from a template, from the others."""
        if (name := self.name_of(number)) and 2 * sum(w in now for w in self.words[name]) < len(
            name
        ):
            return 0
        code = self.codes[number]
        near = self.codes[max(number - _LOOKALIKES_WITHIN, 0) : number + _LOOKALIKES_WITHIN + 1]
        others = [other for other in near if other != code]
        alike = process.extract(
            code, others, scorer=Indel.normalized_similarity, score_cutoff=LOOKS_ALIKE
        )
        is_row = self.is_row(number)
        if not (own := set(code) - set(alike[0][0] if alike else "")) or not (is_row or alike[1:]):
            return 1
        # A value says the less the more rows have it.
        worth = {word: weights[word] / self.words.counts[word] for word in own}
        lost = sum(worth[word] for word in own if word not in now)
        # Another row would have words of its own in their place.
        replaced = min(lost, 2 * sum(weights[word] for word in set(now) - set(code)))
        return 1 - (lost if is_row else replaced) / sum(worth.values())

    def _starts(self, later: Words) -> list[int]:
        words = self.words
        sentences, lines = words.sentence_starts, words.line_starts
        marked = with_rows_marked(words.page.with_rows, later.page.text)
        inside_rows = set[int]()
        for start, stop in pairwise(words.after(_LINE_END, marked)):
            has_cells = lines[bisect_right(lines, start)] < stop
            if stop - start <= _LONGEST_ROW and (
                has_cells or _CELLS_IN_A_LINE.search(words.text_of(range(start, stop)))
            ):
                self._rows.add(range(start, stop))
                inside_rows.update(range(start + 1, stop))
        starts = [start for start in sentences if start not in inside_rows]
        return [*(at for edges in pairwise(starts) for at in _cut_evenly(*edges)), len(words)]


def _cut_evenly(start: int, stop: int) -> list[int]:
    pieces = 1 + (stop - start) // _LONGEST
    return [start + (stop - start) * piece // pieces for piece in range(pieces)]
