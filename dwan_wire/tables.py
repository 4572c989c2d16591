"""CSV that a spreadsheet opens as it was meant."""

import csv
import io
import re

_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@＝＋－＠]")
_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")


def csv_header(*names: str) -> str:
    """The mark tells spreadsheets that this is UTF-8."""
    return "\ufeff" + csv_row(*names)


def csv_row(*cells: str, keep_numbers: bool = False) -> str:
    """`keep_numbers` is for values that go into a database, such as a latitude of -12.5."""
    safe = (c if keep_numbers and _NUMBER.fullmatch(c) else _never_a_formula(c) for c in cells)
    line = io.StringIO()
    csv.writer(line, quoting=csv.QUOTE_ALL).writerow(safe)
    return line.getvalue()


def _never_a_formula(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell
