"""The files in what was sent: itself, or the members of a zip."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, NamedTuple

from dwan_wire.errors import BadInput
from dwan_wire.limits import check_limit
from dwan_wire.text import clean_text
from records.importing.darwin_core.delimited import Opener

_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
# Only these two are inflated a piece at a time.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_OF_A_WORKBOOK = {"xl/workbook.xml", "xl/workbook.bin"}
_OF_ANOTHER_DOCUMENT = {"[Content_Types].xml", "mimetype"}


class Member(NamedTuple):
    name: str
    """Empty outside a zip."""
    opened: Opener
    size: int


def members_of(file: IO[bytes]) -> list[Member]:
    """A workbook is a zip too, and counts as one file."""
    whole = Member("", partial(_from_its_start, file), file.seek(0, 2))
    file.seek(0)
    if file.read(4) not in (b"PK\3\4", b"PK\5\6"):
        return [whole]
    try:
        archive = zipfile.ZipFile(file)
    except (*_ZIP_ERRORS, ValueError) as error:
        raise BadInput(f"The zip cannot be read: {error}.") from None
    members = [info for info in archive.infolist() if not _is_clutter(info.filename)]
    if not members:
        raise BadInput("The zip is empty: it holds no records.")
    size = sum(info.file_size for info in members)
    check_limit("DWAN_MAX_UNPACKED_BYTES", size, "The unpacked zip")
    if (_OF_A_WORKBOOK | _OF_ANOTHER_DOCUMENT) & {info.filename for info in members}:
        return [whole._replace(size=size)]
    return [
        Member(_name_of(info), partial(_unpacked, archive, info), info.file_size)
        for info in members
    ]


def _name_of(info: zipfile.ZipInfo) -> str:
    return clean_text(info.filename).replace("\\", "/") or "?"


def _is_clutter(name: str) -> bool:
    last = name.rpartition("/")[2]
    return last in ("", "Thumbs.db") or last.startswith(".") or name.startswith("__MACOSX/")


@contextmanager
def _from_its_start(file: IO[bytes]) -> Iterator[IO[bytes]]:
    file.seek(0)
    yield file


@contextmanager
def _unpacked(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if info.compress_type not in _METHODS or info.flag_bits & 1:
        raise BadInput("It is encrypted, or packed in an unusual way. Use plain deflate.")
    try:
        with archive.open(info) as member:
            yield member
    except _ZIP_ERRORS as error:
        raise BadInput(f"It cannot be unpacked: {error}.") from None
