"""Reading delimited text, in whichever encoding it was saved, a row at a time."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import IO, Any

from django.conf import settings

from cache_store.encodings import guessed_encoding
from dwan_wire.errors import BadInput
from dwan_wire.limits import over_limit
from dwan_wire.text import decode, marked_encoding
from records.importing.darwin_core.code_pages import latin_code_page

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
"""Gives the file from its start, as often as it is asked."""

_CHUNK_BYTES = 2**20
_SAMPLE_BYTES = 100_000
MOST_COLUMNS = 2000


def encoding_in(opened: Opener, declared: str | None) -> str:
    """A mark comes first, and then valid UTF-8, since a declaration is often a mere default."""
    with opened() as file:
        start = file.read(4)
    if marked := marked_encoding(start):
        return marked
    if start.count(0) == 2:
        return "utf-16-le" if start[0] else "utf-16-be"
    if not (sample := _lines_outside_utf8(opened)):
        return "utf-8"
    is_another = declared and declared.lower().replace("-", "") != "utf8"
    encoding = declared if declared and is_another else _guessed(sample)
    decode(b"", encoding)  # Refuses an unknown one.
    return encoding


def _guessed(sample: bytes) -> str:
    script = guessed_encoding(sample)
    return latin_code_page(sample) if script == "windows-1252" else script


def _lines_outside_utf8(opened: Opener) -> bytes:
    """Some of those that are not ASCII, if any is not UTF-8."""
    decoder, sample, is_utf8 = codecs.getincrementaldecoder("utf-8")(), bytearray(), True
    with opened() as file:
        for chunk in iter(partial(file.read, _CHUNK_BYTES), b""):
            if len(sample) < _SAMPLE_BYTES and not chunk.isascii():
                sample += b"\n".join(line for line in chunk.splitlines() if not line.isascii())
            try:
                decoder.decode(chunk)
            except UnicodeDecodeError:
                is_utf8 = False
    return b"" if is_utf8 else bytes(sample[:_SAMPLE_BYTES])


@contextmanager
def lines_in(opened: Opener, encoding: str) -> Iterator[Iterator[str]]:
    most = settings.DWAN_MAX_DOCUMENT_BYTES

    def lines(text: IO[str]) -> Iterator[str]:
        for number, line in enumerate(iter(partial(text.readline, most), ""), start=1):
            if len(line) == most:
                raise over_limit("DWAN_MAX_DOCUMENT_BYTES", f"Line {number}")
            yield line.replace("\0", "")

    with opened() as file:
        text = io.TextIOWrapper(file, encoding, errors="replace", newline="")
        try:
            yield lines(text)
        finally:
            if not file.closed:
                text.detach()  # Or else it would close the file, which is read again.


def cells_in(lines: Iterator[str], delimiter: str, quote: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with the line on which it starts."""
    csv.field_size_limit(max(csv.field_size_limit(), settings.DWAN_MAX_DOCUMENT_BYTES))
    quoting: Any = {"quotechar": quote} if quote else {"quoting": csv.QUOTE_NONE}
    reader, line = csv.reader(lines, delimiter=delimiter, strict=True, **quoting), 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise BadInput(
            f"The row on line {line} cannot be read: {error}. A quotation mark inside a quoted "
            "value must be doubled."
        ) from None
