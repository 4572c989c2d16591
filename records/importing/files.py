"""The XML files in what was sent: itself, or the members of a zip."""

import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

from dwan_wire.errors import BadInput
from dwan_wire.limits import check_limit
from dwan_wire.text import clean_text

_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
# Only these two are inflated a piece at a time.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def members_of(file: IO[bytes]) -> Iterator[tuple[str, Callable[[], Any]]]:
    """Each one's name, which is empty outside a zip, and a function that opens it."""
    file.seek(0)
    is_zip = file.read(4) in (b"PK\3\4", b"PK\5\6")
    file.seek(0)
    if not is_zip:
        yield "", partial(_as_it_is, file)
        return
    try:
        archive = zipfile.ZipFile(file)
    except (*_ZIP_ERRORS, ValueError) as error:
        raise BadInput(f"The zip cannot be read: {error}.") from None
    members = [info for info in archive.infolist() if not _is_clutter(info.filename)]
    if not members:
        raise BadInput("The zip is empty: it holds no records.")
    size = sum(info.file_size for info in members)
    check_limit("DWAN_MAX_UNPACKED_BYTES", size, "The unpacked zip")
    for info in members:
        yield clean_text(info.filename)[-200:], partial(_unpacked, archive, info)


def _is_clutter(name: str) -> bool:
    last = name.rpartition("/")[2]
    return last in ("", "Thumbs.db") or last.startswith(".") or name.startswith("__MACOSX/")


@contextmanager
def _as_it_is(file: IO[bytes]) -> Iterator[IO[bytes]]:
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
