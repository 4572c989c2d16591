"""CSV and TSV with Darwin Core headings, as people save them."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from dwan_wire.errors import BadInput, quoted
from records.documents.paths import split_tag
from records.documents.terms import OWN_TERMS, known_tag, tags_for
from records.importing.darwin_core.delimited import (
    MOST_COLUMNS,
    Opener,
    cells_in,
    encoding_in,
    lines_in,
)
from records.importing.darwin_core.rows import Row
from records.importing.envelopes import UnknownFormat

LINES_ABOVE_A_HEADER = 50
_IDS = {"occurrenceID", "catalogNumber", "gbifID"}
_MOST_NAMED = 30
# How people make a spreadsheet keep leading zeros.
_AS_TEXT = re.compile(r'="([^"]*)"|\'(0[0-9]+)')
_FOOTER = re.compile(
    r"(?:(?:grand |sub)?totals?|summe|gesamt|totale|totaal)(?::.*)?|```", re.IGNORECASE
)


class _Layout(NamedTuple):
    terms: int
    line: int
    delimiter: str


def terms_among(cells: Iterable[str]) -> int:
    """How many headings are Darwin Core's. One alone counts only if it identifies a record."""
    names = {split_tag(tag)[1] for tag in map(known_tag, islice(cells, MOST_COLUMNS)) if tag}
    return len(names) if len(names) > 1 or names & _IDS else 0


def rows_of_table(opened: Opener, charset: str | None, notes: list[str]) -> Iterator[Row]:
    encoding = encoding_in(opened, charset)
    with lines_in(opened, encoding) as lines:
        layout = _layout_of(list(islice(lines, LINES_ABOVE_A_HEADER)))

    def read(quote: str) -> Iterator[tuple[int, list[str]]]:
        with lines_in(opened, encoding) as lines:
            for line, cells in cells_in(islice(lines, layout.line, None), layout.delimiter, quote):
                yield line + layout.line, cells

    # GBIF and databases do not quote between tabs, and spreadsheets do.
    is_unquoted = layout.delimiter == "\t" and not _is_even(read('"'))
    yield from rows_under_a_header(read("" if is_unquoted else '"'), "Line {}", notes)


def rows_under_a_header(
    table: Iterator[tuple[int, list[str]]], place: str, notes: list[str]
) -> Iterator[Row]:
    """The first is the header. `place` takes a row's number."""
    _, headings = next(table)
    if len(headings) > MOST_COLUMNS:
        raise BadInput(f"The table has over {MOST_COLUMNS:,} columns.")
    tags, unknown = tags_for(headings), dict[int, None]()
    others = [at for at, tag in enumerate(tags) if tag.startswith(f"{{{OWN_TERMS}}}")]
    for number, cells in table:
        if any(map(str.strip, cells[len(tags) :])):
            raise BadInput(
                f"{place.format(number)} has {len(cells)} values, and the header {len(tags)}. "
                "Put quotation marks around a value that holds the separator."
            )
        if _FOOTER.fullmatch(first := next(filter(None, map(str.strip, cells)), "")):
            if len(notes) < _MOST_NAMED:
                notes.append(f"{place.format(number)} is left out, since it says {quoted(first)}.")
        elif cells != headings:
            unknown |= {at: None for at in others if cells[at : at + 1] not in ([], [""])}
            yield Row(place.format(number), list(zip(tags, map(_unwrapped, cells), strict=False)))
    if unknown:
        names = [quoted(headings[at] or f"column {at + 1}") for at in sorted(unknown)]
        more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        listed = ", ".join(names[:_MOST_NAMED]) + more
        notes.append(f"These columns are no Darwin Core terms, and are kept as they are: {listed}.")


def _layout_of(lines: list[str]) -> _Layout:
    layouts = []
    for at, line in enumerate(lines):
        for delimiter in ",;\t|":
            with suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=delimiter), [])
                layouts.append(_Layout(terms_among(cells), at, delimiter))
    best = max(layouts, key=lambda layout: layout.terms, default=None)
    if not (best and best.terms):
        raise UnknownFormat("text without Darwin Core headings such as catalogNumber")
    return best


def _is_even(table: Iterator[tuple[int, list[str]]]) -> bool:
    """Read without a fault, and with no row run into another."""
    try:
        return not any("\t" in cell and "\n" in cell for _, cells in table for cell in cells)
    except BadInput:
        return False


def _unwrapped(cell: str) -> str:
    wrapped = _AS_TEXT.fullmatch(cell) if cell.startswith(("=", "'")) else None
    return (wrapped[1] or wrapped[2] or "") if wrapped else cell
