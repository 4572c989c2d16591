"""Occurrences as GBIF's API gives them: a page of results, a list, or one after another."""

import codecs
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import IO, Any

import ijson

from dwan_wire.errors import BadInput
from dwan_wire.limits import check_limit
from records.documents.formats import DWC_TERMS
from records.documents.terms import tags_for
from records.importing.darwin_core.delimited import MOST_COLUMNS, Opener, encoding_in
from records.importing.darwin_core.rows import (
    IDENTIFICATION,
    MEDIA,
    MOST_EXTENSION_ROWS,
    Row,
    Terms,
)
from records.importing.darwin_core.tables import terms_among
from records.importing.envelopes import UnknownFormat

_START_BYTES = 2000
_BUFFER_BYTES = 16_384


class _Recoded:
    """As UTF-8. It refuses an occurrence that is too long, before that is whole in memory."""

    def __init__(self, file: IO[bytes], encoding: str) -> None:
        self._file, self.in_this_one = file, 0
        self._decoder = codecs.getincrementaldecoder(encoding)("replace")

    def read(self, size: int) -> bytes:
        check_limit("DWAN_MAX_DOCUMENT_BYTES", self.in_this_one - _BUFFER_BYTES, "An occurrence")
        self.in_this_one += len(data := self._file.read(size))
        return self._decoder.decode(data).encode(errors="replace")


def rows_of_json(opened: Opener, charset: str | None) -> Iterator[Row]:
    encoding = encoding_in(opened, charset)
    with opened() as file:
        start = _Recoded(file, encoding).read(_START_BYTES).lstrip()
    is_a_page = re.search(rb'"results"\s*:\s*\[', start)
    prefix = "item" if start.startswith(b"[") else "results.item" * bool(is_a_page)
    with opened() as file:
        text = _Recoded(file, encoding)
        found = ijson.items(text, prefix, multiple_values=True, buf_size=_BUFFER_BYTES)
        try:
            for number, occurrence in enumerate(found, start=1):
                if not isinstance(occurrence, dict) or (
                    number == 1 and not terms_among(occurrence)
                ):
                    raise UnknownFormat("JSON without occurrences as GBIF gives them")
                yield _row(f"Occurrence {number}", occurrence)
                text.in_this_one = 0
        except ijson.JSONError as error:
            cause = str(error).strip().partition("\n")[0]
            raise BadInput(f"The JSON is not well-formed: {cause}") from None


def _row(place: str, occurrence: dict[str, Any]) -> Row:
    fields = {name: value for name, value in occurrence.items() if name != "key"}
    fields.setdefault("gbifID", occurrence.get("key"))
    extensions = occurrence.get("extensions")
    earlier = extensions.get(f"{DWC_TERMS}Identification") if isinstance(extensions, dict) else None
    further = [*_each(IDENTIFICATION, earlier), *_each(MEDIA, occurrence.get("media"))]
    return Row(place, _terms(fields), further)


def _each(tag: str, rows: Any) -> Iterator[tuple[str, Terms]]:
    for row in rows[:MOST_EXTENSION_ROWS] if isinstance(rows, list) else ():
        if isinstance(row, dict):
            yield tag, _terms(row)


def _terms(fields: dict[str, Any]) -> Terms:
    names = list(fields)[:MOST_COLUMNS]
    return [(_tag_for(name[:500]), _as_text(fields[name])) for name in names]


@lru_cache(maxsize=2000)
def _tag_for(name: str) -> str:
    return tags_for([name])[0]


def _as_text(value: Any) -> str:
    """Darwin Core has no nesting, and puts bars between the items of a list."""
    if isinstance(value, list):
        return " | ".join(_as_text(item) for item in value if not isinstance(item, list | dict))
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None or isinstance(value, dict) else str(value)
