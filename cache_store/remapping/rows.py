"""Where the rows of a table begin, in a text that has only a line for each cell."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from operator import eq

from cache_store.remapping.page_text import CELL_BREAK

_LONGEST_CELL = 48
_WIDEST = 12
_FEWEST_ROWS = 3
_CELLS_AT_ONCE = 3000
_ROWS_TRIED = 40
_RHYTHM_BY_CHANCE = 0.3
_CLEAR_RHYTHM = 2
_LETTER = re.compile(r"[^\W\d]")
_DIGIT = re.compile(r"\d")


def with_rows_marked(text: str, later: str) -> str:
    """Adds to those that it has: `CELL_BREAK` for each line break between two cells of one row.

    `later` is another version of the text. What moved there as one piece was one row.
    """
    pieces: list[str] = []
    lines, later = text.split("\n"), f"\n{later}\n"
    for is_short, group in groupby(
        lines, key=lambda line: len(line) <= _LONGEST_CELL and CELL_BREAK not in line
    ):
        block = list(group)
        if not is_short or len(block) < 2 * _FEWEST_ROWS:
            pieces += block
            continue
        for start in range(0, len(block), _CELLS_AT_ONCE):
            pieces += map(CELL_BREAK.join, _rows_in(block[start : start + _CELLS_AT_ONCE], later))
    return "\n".join(pieces)


def _rows_in(cells: list[str], later: str, depth: int = 0) -> Iterator[list[str]]:
    """Headings and other tables may stand before and after the clearest table."""
    if depth > 3 or not (found := _clearest_table(cells)):
        yield from ([cell] for cell in cells)
        return
    width, table = found
    shown = cells[table.start : table.stop]
    # Lines that all differ, and are no mere numbers, need no row to be known by.
    if len(set(shown)) == len(shown) and all(map(_LETTER.search, shown)):
        yield from ([cell] for cell in cells)
        return
    first = _first_row(cells, table, width, later)
    starts = range(first, min(table.stop + width // 2, len(cells)) - width + 1, width)
    yield from _rows_in(cells[:first], later, depth + 1)
    yield from (cells[start : start + width] for start in starts)
    yield from _rows_in(cells[first + len(starts) * width :], later, depth + 1)


def _clearest_table(cells: list[str]) -> tuple[int, range] | None:
    """A stretch in which cells are more alike at one distance, its width, than at the others."""
    counts = Counter(cells)
    shapes = [(cell[:1].isupper(), cell[:1].isdigit(), not _DIGIT.search(cell)) for cell in cells]
    traits = [(shape, counts[cell] > 1) for cell, shape in zip(cells, shapes, strict=True)]
    alike = {
        distance: list(
            map(
                sum,
                zip(
                    *(map(eq, each, each[distance:]) for each in (cells, shapes, traits)),
                    strict=True,
                ),
            )
        )
        for distance in range(1, min(_WIDEST, len(cells) // _FEWEST_ROWS) + 1)
    }
    found = {}
    for width in list(alike)[1:]:
        nearer = zip(*(alike[distance] for distance in range(1, width)), strict=False)
        leads = [
            own - sum(others) / len(others)
            for own, others in zip(alike[width], nearer, strict=False)
        ]
        strength, stretch = _heaviest_stretch(leads)
        if len(stretch) >= width * (_FEWEST_ROWS - 2) + 1 and strength >= _CLEAR_RHYTHM:
            found[width] = strength, range(stretch.start, stretch.stop + width)
    if not found:
        return None
    strongest = max(found, key=lambda width: found[width][0])
    # The multiples of a width score nearly as it does, and by chance a little more.
    width = min(
        w for w in found if strongest % w == 0 and found[w][0] >= 0.75 * found[strongest][0]
    )
    return width, found[width][1]


def _heaviest_stretch(leads: list[float]) -> tuple[float, range]:
    best, total, start = (0.0, range(0)), 0.0, 0
    for at, lead in enumerate(leads):
        total += lead - _RHYTHM_BY_CHANCE
        if total <= 0:
            total, start = 0, at + 1
        elif total > best[0]:
            best = total, range(start, at + 1)
    return best


def _first_row(cells: list[str], table: range, width: int, later: str) -> int:
    def variety(first: int) -> float:
        column = cells[first : table.stop : width]
        return len(set(column)) / len(column)

    def promise(first: int) -> float:
        """Rows mostly begin with their name, and fill the block from its start or to its end."""
        starts = range(first, table.stop, width)
        tried = starts[:: 1 + len(starts) // _ROWS_TRIED]
        broken = sum("\n".join(["", *cells[at : at + width], ""]) not in later for at in tried)
        is_name = variety(first) >= max(map(variety, firsts)) - 0.1
        return (
            0.6 * is_name
            + 0.45 * (first % width == 0)
            + 0.4 * (first % width == len(cells) % width)
            - broken
        )

    earliest = max(table.start - width // 2, 0)
    firsts = range(earliest, earliest + width)
    return max(firsts, key=promise)
