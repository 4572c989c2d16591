"""Telling by its content how a file is to be read."""

import posixpath
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import IO, NamedTuple

import filetype

from dwan_wire.text import marked_encoding
from records.importing.darwin_core.archives import Archive
from records.importing.darwin_core.gbif import rows_of_json
from records.importing.darwin_core.rows import Row, Rows
from records.importing.darwin_core.sheets import rows_of_workbook
from records.importing.darwin_core.tables import rows_of_table
from records.importing.envelopes import Envelope, UnknownFormat
from records.importing.files import Member, members_of

_START_BYTES = 8192
_WORKBOOKS = ("xlsx", "xls", "ods", "xlsb", "xlsm")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class Source(NamedTuple):
    name: str
    """Empty if it is all that was sent."""
    opened: Callable[[int], AbstractContextManager[Envelope | Rows]]
    """Takes the number of the last dataset so far."""


def sources_in(file: IO[bytes], charset: str | None, scratch: sqlite3.Connection) -> list[Source]:
    """An archive is one source, with all that lies in its folder."""
    members = members_of(file)
    metas = [each.name for each in members if posixpath.basename(each.name).lower() == "meta.xml"]
    folders = tuple(meta[: -len("meta.xml")] for meta in metas)
    others = [each for each in members if not each.name.startswith(folders)]
    is_alone = len(metas) == 1 and not others
    return [
        *(
            Source("" if is_alone else meta, partial(_archive, meta, members, scratch))
            for meta in metas
        ),
        *(Source(each.name[-200:], partial(_file, each, charset)) for each in others),
    ]


@contextmanager
def _archive(
    meta: str, members: list[Member], scratch: sqlite3.Connection, last_dataset: int
) -> Iterator[Rows]:
    notes: list[str] = []
    archive = Archive(meta, {each.name: each.opened for each in members}, scratch, notes)
    yield Rows(archive, notes, sum(each.size for each in members), last_dataset)


@contextmanager
def _file(member: Member, charset: str | None, last_dataset: int) -> Iterator[Envelope | Rows]:
    with member.opened() as file:
        start = file.read(_START_BYTES)
    text = start.decode(marked_encoding(start) or "latin-1", "ignore").replace("\0", "").lstrip()
    if text.startswith("<") or not text:
        with member.opened() as file:
            yield Envelope(file, None if member.name else charset, last_dataset + 1)
    else:
        notes: list[str] = []
        yield Rows(_rows(member, start, text, charset, notes), notes, member.size, last_dataset)


def _rows(
    member: Member, start: bytes, text: str, charset: str | None, notes: list[str]
) -> Iterable[Row]:
    kind = filetype.guess_extension(start)
    is_office = start.startswith((b"PK\3\4", _OLD_OFFICE))
    may_be_a_workbook = kind in _WORKBOOKS or member.name.lower().endswith(_WORKBOOKS)
    is_unsure = kind in (None, "zip") and not member.name
    if is_office and (may_be_a_workbook or is_unsure):
        return rows_of_workbook(member.opened, notes)
    # A few letters pass for some formats' signature, as "BM" for a bitmap's.
    is_binary = b"\0\0\0\0" in start or any(byte < 9 for byte in text.encode()[:1000])
    if kind == "pdf" or is_binary:
        raise UnknownFormat(f"a {kind.upper()} file" if kind else "a binary file")
    if text.startswith(("{", "[")) and '"' in text[:200] and ":" in text:
        return rows_of_json(member.opened, charset)
    return rows_of_table(member.opened, charset, notes)
