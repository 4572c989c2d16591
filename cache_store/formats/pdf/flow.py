"""A PDF's lines as one text, which reads on across lines, columns and pages."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from typing import NamedTuple

from django.utils.functional import cached_property

from cache_store.formats.pdf.asides import IS_UNSPACED, SENTENCE_END, Located, asides_in
from cache_store.formats.pdf.geometry import Box
from cache_store.formats.pdf.lines import Line
from cache_store.formats.pdf.margins import in_margins
from cache_store.remapping.layout import HYPHEN, LETTER
from cache_store.remapping.page_text import PageText, Span

_BROKEN = re.compile(rf"({LETTER}+){HYPHEN}\Z")
_WORD = re.compile(rf"{LETTER}+")
_COMPOUND = re.compile(rf"(?<!{LETTER})(?=({LETTER}+){HYPHEN}({LETTER}+))")


class Placed(NamedTuple):
    """A line in the text. It ends before a hyphen that only the typesetter put there."""

    start: int
    end: int
    page: int
    number: int
    """Among its page's lines, as they are drawn."""
    strand: int
    """0 for the running text. Each aside has its own, and each page's margins a negative one."""


class Flow(PageText):
    """The running text of all pages, then the footnotes and figures, and last the margins."""

    is_typeset = True

    def __init__(self, text: str, lines: list[Placed], hyphens: list[int]) -> None:
        super().__init__(text)
        self.lines, self._hyphens = lines, hyphens

    def lines_in(self, span: Span) -> list[Placed]:
        first = bisect_right(self.lines, span.start, key=lambda line: line.end)
        return self.lines[first : bisect_left(self.lines, span.end, key=lambda line: line.start)]

    def page_at(self, offset: int) -> int:
        at = bisect_right(self.lines, offset, key=lambda line: line.end)
        return self.lines[min(at, len(self.lines) - 1)].page

    def on_page(self, page: int) -> list[Placed]:
        """In the order in which they are drawn."""
        return self._by_page.get(page, [])

    @cached_property
    def _by_page(self) -> dict[int, list[Placed]]:
        pages: dict[int, list[Placed]] = {}
        for line in sorted(self.lines, key=lambda line: (line.page, line.number)):
            pages.setdefault(line.page, []).append(line)
        return pages

    def as_printed(self, span: Span) -> str:
        inside = slice(
            bisect_right(self._hyphens, span.start), bisect_left(self._hyphens, span.end)
        )
        cuts = self._hyphens[inside]
        pieces = zip([span.start, *cuts], cuts, strict=False)
        broken = "".join(f"{self.text[a:b].rstrip('-‐‑')}-\n" for a, b in pieces)
        return broken + self.text[cuts[-1] if cuts else span.start : span.end]

    def as_drawn(self, page: int | None = None) -> list[Span]:
        pages = self._by_page.values() if page is None else [self.on_page(page)]
        return [Span(line.start, line.end) for lines in pages for line in lines]


def flow_of(pages: list[list[Line]], sheets: list[Box]) -> Flow:
    size = usual_size([line for lines in pages for line in lines])
    margins = in_margins(pages, sheets, size)
    everything = [Located(p, i, x) for p, lines in enumerate(pages) for i, x in enumerate(lines)]
    body = [each for each in everything if each.number not in margins[each.page]]
    asides = list(asides_in(body, size))
    apart = {at for aside in asides for at in aside}
    running = [each for at, each in enumerate(body) if at not in apart]
    spelling = _Spelling([each.line.text for each in body])
    pieces, placed, hyphens, length = [], [], [], 0
    for strand, lines in enumerate([running, *(body[x.start : x.stop] for x in asides)]):
        for at, (page, index, line) in enumerate(lines):
            text, after = line.text, "\n"
            if at + 1 < len(lines):
                after = _between(lines[max(at - 1, 0)], lines[at], lines[at + 1])
                if (whole := spelling.unbroken(text, lines[at + 1].line.text)) is not None:
                    text, after = whole, ""
                    hyphens.append(length + len(text))
            placed.append(Placed(length, length + len(text), page, index, strand))
            pieces.append(text + after)
            length += len(pieces[-1])
    for page, index, line in (each for each in everything if each.number in margins[each.page]):
        placed.append(Placed(length, length + len(line.text), page, index, strand=-1 - page))
        pieces.append(f"{line.text}\n")
        length += len(pieces[-1])
    return Flow("".join(pieces).removesuffix("\n"), placed, hyphens)


def usual_size(lines: list[Line]) -> float:
    letters = Counter[float]()
    for line in lines:
        letters[line.size] += len(line.text)
    return max(letters, key=letters.__getitem__, default=0)


def _between(earlier: Located, current: Located, following: Located) -> str:
    """A line break at the end of a paragraph or a row, and otherwise what parts two words."""
    line, box, its = current.line, current.line.box, following.line.box
    if current.page == following.page and abs(its.y0 - box.y0) < box.height / 2:
        return " "
    column = [each.line.box for each in (earlier, following) if each.page == current.page]
    is_last_cell = earlier is not current and abs(earlier.line.box.y0 - box.y0) < box.height / 2
    right = max((b.x1 for b in column if b.x0 < box.x1 and b.x1 > box.x0), default=box.x1)
    room = 1 if SENTENCE_END.search(line.text) else 8
    # The lines of a manuscript are far apart too.
    pitch = max(box.y0 - earlier.line.box.y0, 0) if earlier.page == current.page else 0
    space = max(min(1.2 * pitch, 2.8 * line.size), (1.7 if room == 1 else 2.6) * line.size)
    is_apart = not following.is_elsewhere(current) and its.y0 - box.y0 > space
    is_short = right - box.x1 > room * line.size
    if is_last_cell or is_apart or is_short or not current.is_alike(following):
        return "\n"
    is_unspaced = IS_UNSPACED.match(line.text[-1]) or IS_UNSPACED.match(following.line.text)
    return "" if is_unspaced else " "


class _Spelling:
    """Whether a hyphen at a line's end is the word's own shows in the rest of the document."""

    def __init__(self, lines: list[str]) -> None:
        text = re.sub(rf"\S+{HYPHEN}\n\S+", " ", "\n".join(lines)).lower()
        self._words, self._compounds = (
            Counter(_WORD.findall(text)),
            Counter(_COMPOUND.findall(text)),
        )

    @cached_property
    def _leading(self) -> set[str]:
        return {first for first, _ in self._compounds if len(first) > 3 and self._words[first] > 5}

    def unbroken(self, line: str, following: str) -> str | None:
        """The line as it joins the following one, if it ends within a word."""
        if not (broken := _BROKEN.search(line[-60:])) or not (rest := _WORD.match(following)):
            return None
        first, second = broken[1].lower(), rest[0].lower()
        joined, apart = self._words[first + second], self._compounds[first, second]
        if joined or apart:
            return line[:-1] if joined > apart else line
        if second in ("and", "or", "und", "oder"):  # As in "pre- and post-war".
            return None
        are_words = all(len(part) > 3 and self._words[part] for part in (first, second))
        are_words |= len(second) > 4 and (first == "non" or first in self._leading)
        starts_a_name = rest[0][0].isupper() != broken[1].isupper() and len(first) > 1
        return line if are_words or starts_a_name or len(first) == 1 else line[:-1]
