"""Excel and OpenDocument workbooks. Each sheet that has Darwin Core headings is a table."""

import json
import re
import shutil
import tempfile
from collections.abc import Iterator
from itertools import chain, groupby, islice
from operator import itemgetter
from pathlib import Path

from django.conf import settings

from dwan_wire.confinement.limits import Limits
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import quoted
from records.importing.darwin_core.delimited import Opener
from records.importing.darwin_core.rows import Row
from records.importing.darwin_core.tables import (
    LINES_ABOVE_A_HEADER,
    rows_under_a_header,
    terms_among,
)
from records.importing.darwin_core.workbook import write_cells
from records.importing.envelopes import UnknownFormat

_OF_AN_EXTENSION = re.compile("identification|determination|(multi)?media|image|measure", re.I)


def rows_of_workbook(opened: Opener, notes: list[str]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as folder:
        workbook, cells = Path(folder, "workbook"), Path(folder, "cells")
        with opened() as source, workbook.open("wb") as copy:
            shutil.copyfileobj(source, copy)
        # A large sheet is more work than any page.
        limits = Limits(4 * settings.DWAN_PARSE_SECONDS, settings.DWAN_PARSE_MEMORY_BYTES)
        confined("The workbook", write_cells, str(workbook), str(cells), limits=limits)
        has_a_table = False
        with cells.open(encoding="utf-8") as lines:
            for name, rows in groupby(map(json.loads, lines), itemgetter(0)):
                numbered = ((number, row) for _, number, row in rows)
                top = list(islice(numbered, LINES_ABOVE_A_HEADER))
                terms = [terms_among(row) for _, row in top]
                if max(terms) and _OF_AN_EXTENSION.match(name) and has_a_table:
                    notes.append(f"The sheet {quoted(name)} is not read: it holds no specimens.")
                elif max(terms):
                    has_a_table, table = True, chain(top[terms.index(max(terms)) :], numbered)
                    sheet = quoted(name).replace("{", "{{").replace("}", "}}")
                    yield from rows_under_a_header(table, f"Sheet {sheet}, row {{}}", notes)
    if not has_a_table:
        raise UnknownFormat("a workbook without Darwin Core headings such as catalogNumber")
