"""Which lines are not the work's own: running heads, page numbers, line numbers and stamps."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from django.utils.functional import cached_property

from cache_store.formats.pdf.geometry import Box
from cache_store.formats.pdf.lines import Line

_MOST_ROWS = 4
# Shares of the page.
_EDGE, _SIDE = 0.22, 0.12
_NUMBER = re.compile(r"[0-9]{1,9}")
_FOLIO = re.compile(r"[-–—\[( ]*(?:[0-9]{1,4}|x{0,3}(?:ix|iv|v?i{1,3}|v|x))[-–—\]) ]*")


@dataclass(frozen=True)
class _Row:
    lines: dict[int, Line]

    @cached_property
    def box(self) -> Box:
        return Box.around(*(number for line in self.lines.values() for number in line.box))

    @cached_property
    def text(self) -> str:
        return " ".join(line.text for line in sorted(self.lines.values(), key=lambda x: x.box))

    def recurs_as(self, other: "_Row", pages_on: int) -> bool:
        """In the same place, with the same words, or with the page's number at one end."""
        if abs(self.box.y0 - other.box.y0) > self.box.height:
            return False
        own, its = ([int(n) for n in _NUMBER.findall(row.text)] for row in (self, other))
        if _NUMBER.sub("0", self.text) == _NUMBER.sub("0", other.text):
            return all(b - a in (0, pages_on) for a, b in zip(own, its, strict=True))
        return any(number + pages_on in other._folios for number in self._folios) or any(
            len(line.text) > 15 and line.text in other.text for line in self.lines.values()
        )

    @cached_property
    def _folios(self) -> set[int]:
        """A footnote starts with a number too, but not with one that stands apart."""
        words = (line.text.split() for line in self.lines.values())
        ends = (each[0] for each in words if len(each) == 1 or each[1] in ("of", "/", "|"))
        return {int(word) for word in (*ends, self.text.split()[-1]) if _NUMBER.fullmatch(word)}


def in_margins(pages: list[list[Line]], sheets: list[Box], usual_size: float) -> list[set[int]]:
    """The indexes of such lines, for each page."""
    found = [_beside_the_text(lines, sheet) for lines, sheet in zip(pages, sheets, strict=True)]
    rows = [_rows(lines, beside) for lines, beside in zip(pages, found, strict=True)]
    outer = [each[:_MOST_ROWS] + each[-_MOST_ROWS:] for each in rows]

    def is_furniture(row: _Row, index: int) -> bool:
        first = next(iter(row.lines.values()))
        sheet = sheets[index].turned(first.turns)
        if min(row.box.y0 - sheet.y0, sheet.y1 - row.box.y1) > _EDGE * sheet.height:
            return False
        near = (at for at in range(index - 2, index + 3) if at != index and 0 <= at < len(pages))
        recurs = (row.recurs_as(other, at - index) for at in near for other in outer[at])
        return first.size < 1.3 * usual_size and bool(_FOLIO.fullmatch(row.text) or any(recurs))

    for index, own in enumerate(rows):
        peeled: list[_Row] = []
        for inwards in (own, own[::-1]):
            count = 0
            for depth, (row, inner) in enumerate(pairwise(inwards[: _MOST_ROWS + 1]), start=1):
                if not is_furniture(row, index):
                    break
                space = max(inner.box.y0 - row.box.y1, row.box.y0 - inner.box.y1)
                count = depth if space > 0.4 * row.box.height else count
            peeled += inwards[:count]
        if len(peeled) < len(own):
            found[index].update(at for row in peeled for at in row.lines)
    return found


def _main_turns(lines: list[Line]) -> int:
    letters = Counter[int]()
    for line in lines:
        letters[line.turns] += len(line.text)
    return max(letters, key=letters.__getitem__, default=0)


def _rows(lines: list[Line], left_out: set[int]) -> list[_Row]:
    """From the top down."""
    turns, rows, bottom = _main_turns(lines), list[dict[int, Line]](), 0.0
    for index, line in sorted(enumerate(lines), key=lambda each: each[1].box.y0):
        if line.turns == turns and index not in left_out:
            if not rows or line.box.y0 + line.box.height / 2 > bottom:
                rows.append({})
                bottom = line.box.y1
            rows[-1][index] = line
    return list(map(_Row, rows))


def _beside_the_text(lines: list[Line], sheet: Box) -> set[int]:
    turns = _main_turns(lines)

    def is_a_stamp(line: Line) -> bool:
        whole = sheet.turned(line.turns)
        space = min(line.box.y1 - whole.y0, whole.y1 - line.box.y0)
        return line.turns != turns and space < _SIDE * whole.height

    stamps = {index for index, line in enumerate(lines) if is_a_stamp(line)}
    return stamps | _line_numbers(lines, len(_rows(lines, stamps)))


def _line_numbers(lines: list[Line], rows: int) -> set[int]:
    """As a manuscript has them: down one edge, on every line or on every fifth."""
    columns: dict[int, list[int]] = {}
    for index, line in sorted(enumerate(lines), key=lambda each: each[1].box.y0):
        if _NUMBER.fullmatch(line.text):
            near = (x for x in columns if abs(x - line.box.x1) < line.box.height)
            columns.setdefault(next(near, round(line.box.x1)), []).append(index)
    found = set[int]()
    for indexes in columns.values():
        steps = Counter(int(lines[b].text) - int(lines[a].text) for a, b in pairwise(indexes))
        for step in (1, 5):
            if steps[step] >= max(3, 0.8 * len(indexes) - 1) and len(indexes) * step >= 0.6 * rows:
                found.update(indexes)
    return found
