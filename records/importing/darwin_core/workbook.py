"""Reading a workbook's cells as text. It holds whole sheets, and so is confined."""

import html
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time
from pathlib import Path

from dwan_wire.errors import BadInput

_PART = r'"[^"]*"|\\.|[-0/ ]'


def write_cells(workbook: str, target: str) -> None:
    """A line of JSON for each row that is not blank: its sheet, its number and its cells."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        with Path(workbook).open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        formats = dict(_padded_cells(workbook))
        with Path(target).open("w", encoding="utf-8") as lines:
            for name in sheets:
                rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for number, row in enumerate(rows, start=1):
                    cells = [
                        _as_text(cell, formats.get((name, number, column), []))
                        for column, cell in enumerate(row, start=1)
                    ]
                    if any(cells):
                        print(json.dumps([name, number, cells]), file=lines)
    except CalamineError as error:
        raise BadInput(f"The workbook cannot be read: {error}.") from None


def _as_text(cell: object, parts: list[str]) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int) or (isinstance(cell, float) and cell.is_integer()):
        return _as_displayed(int(cell), parts) if parts and cell >= 0 else str(int(cell))
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _parts_of(number_format: str) -> list[str]:
    """Empty unless it is of several zeros and fixed text, as for an id."""
    parts = re.findall(_PART, section := number_format.partition(";")[0])
    # Text after the digits is a unit.
    return parts if "".join(parts) == section and parts.count("0") > 1 and parts[-1] == "0" else []


def _as_displayed(number: int, parts: list[str]) -> str:
    digits = f"{number:0{parts.count('0')}}"
    more = len(digits) - parts.count("0")
    filling = iter([digits[: more + 1], *digits[more + 1 :]])
    return "".join(next(filling) if p == "0" else p.removeprefix("\\").strip('"') for p in parts)


def _padded_cells(workbook: str) -> Iterator[tuple[tuple[str, int, int], list[str]]]:
    """Numbers that are shown with leading zeros. Only the slower library knows a cell's format."""
    if not zipfile.is_zipfile(workbook):
        return
    with zipfile.ZipFile(workbook) as archive:
        names = archive.namelist()
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in names else b""
    codes = re.findall('formatCode="([^"]*)"', styles.decode(errors="replace"))
    if not any(_parts_of(html.unescape(code)) for code in codes):
        return
    from openpyxl import load_workbook

    with Path(workbook).open("rb") as file, closing(load_workbook(file, read_only=True)) as book:
        for sheet in book.worksheets:
            for cell in (cell for row in sheet.iter_rows() for cell in row):
                if parts := _parts_of(cell.number_format or ""):
                    yield (sheet.title, cell.row, cell.column), parts
