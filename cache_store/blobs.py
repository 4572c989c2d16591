"""Getting bytes into storage once, without ever holding them in memory."""

import codecs
import gzip
import hashlib
import logging
import secrets
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import IO, Any, TypeVar, cast

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

from cache_store.models import Blob, FileHold
from dwan_wire import timestamps
from dwan_wire.errors import Unavailable
from dwan_wire.limits import check_limit
from dwan_wire.text import marked_encoding
from dwan_wire.transactions import one_transaction

logger = logging.getLogger(__name__)

T = TypeVar("T")

_SAMPLE_BYTES = 64 * 1024
_LONGEST_HOLD = timedelta(days=2)
_STORAGE_ERRORS: tuple[type[Exception], ...] = (OSError,)
if "s3" in settings.STORAGES["default"]["BACKEND"]:
    from boto3.exceptions import Boto3Error
    from botocore.exceptions import BotoCoreError, ClientError

    _STORAGE_ERRORS += (Boto3Error, BotoCoreError, ClientError)


@dataclass(frozen=True)
class Spooled:
    file: IO[bytes]
    sha256: str
    size: int
    is_utf8: bool


@contextmanager
def spool(chunks: Iterable[bytes]) -> Iterator[Spooled]:
    """Write to a nameless temporary file, which leaves nothing behind even after a crash."""
    digest, size, is_utf8 = hashlib.sha256(), 0, True
    decoder = codecs.getincrementaldecoder("utf-8")()
    with storage_errors(), tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as file:
        for chunk in chunks:
            size += len(chunk)
            check_limit("DWAN_MAX_FILE_BYTES", size, "The file")
            digest.update(chunk)
            file.write(chunk)
            is_utf8 = is_utf8 and _continues_utf8(decoder, chunk)
        file.flush()
        yield Spooled(file, digest.hexdigest(), size, is_utf8 and not decoder.getstate()[0])


class _NotStored(Exception):
    pass


def with_blob(spooled: Spooled, write: Callable[[Blob], T]) -> T:
    """Run `write` in a transaction in which the blob exists and cannot be deleted.

    The file is stored outside the transaction, so that other writers do not wait for it. Each
    blob's file has a name of its own, so removing an earlier file with the same bytes is harmless.
    """

    @one_transaction
    def attempt(name: str | None, is_compressed: bool = False) -> T:
        blob = Blob.objects.select_for_update().filter(sha256=spooled.sha256).first()
        if blob is None and name is None:
            raise _NotStored
        details = {"size": spooled.size, "file": name, "is_compressed": is_compressed}
        return write(blob or Blob.objects.create(sha256=spooled.sha256, **details))

    try:
        return attempt(None)
    except _NotStored:
        pass
    name = f"{spooled.sha256[:2]}/{spooled.sha256}-{secrets.token_hex(4)}"
    try:
        with storage_errors(), _as_stored(spooled) as content:
            name = default_storage.save(name, File(content))
        return attempt(name, is_compressed=content is not spooled.file)
    finally:
        if not Blob.objects.filter(sha256=spooled.sha256, file=name).exists():
            with suppress(*_STORAGE_ERRORS):
                default_storage.delete(name)


def open_blob(blob: Blob) -> IO[bytes]:
    with storage_errors():
        file = default_storage.open(str(blob.file))
        file.seek(0)  # S3 fetches only now, and a failure must come before any answer has begun.
    if not blob.is_compressed:
        return file
    unpacked = gzip.GzipFile(fileobj=file, mode="rb")
    unpacked.myfileobj = cast(Any, file)  # Closed along with it.
    return cast(IO[bytes], unpacked)


@contextmanager
def _as_stored(spooled: Spooled) -> Iterator[IO[bytes]]:
    """Text is compressed. Media is not: it would gain little, and players seek in it."""
    spooled.file.seek(0)
    sample = spooled.file.read(_SAMPLE_BYTES)
    spooled.file.seek(0)
    is_text = b"\0" not in sample or marked_encoding(sample)
    if not is_text or len(gzip.compress(sample, 1)) > 0.85 * len(sample):
        yield spooled.file
        return
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as packed:
        with gzip.GzipFile("", "wb", compresslevel=5, fileobj=packed, mtime=0) as writer:
            shutil.copyfileobj(spooled.file, writer)
        yield packed


def _continues_utf8(decoder: codecs.IncrementalDecoder, chunk: bytes) -> bool:
    try:
        # ISO-2022 and UTF-16 without a mark can pass for UTF-8, but have these control characters.
        text = decoder.decode(chunk)
        return "\x1b" not in text and "\0" not in text
    except UnicodeDecodeError:
        return False


@contextmanager
def storage_errors() -> Iterator[None]:
    try:
        yield
    except _STORAGE_ERRORS as error:
        logger.error("The file storage failed: %r", error)
        reason = getattr(error, "strerror", None) or type(error).__name__
        raise Unavailable(f"The file storage failed: {reason}.") from None


@contextmanager
def holding_files() -> Iterator[None]:
    """Meanwhile no file is removed, so every blob that a backup has seen can still be read."""
    hold = FileHold.objects.create(expires=timestamps.now() + _LONGEST_HOLD)
    try:
        yield
    finally:
        hold.delete()


def fault_of(blob: Blob) -> str | None:
    with storage_errors():
        if not default_storage.exists(str(blob.file)):
            return "missing"
    digest = hashlib.sha256()
    try:
        with open_blob(blob) as file:
            while chunk := file.read(2**20):
                digest.update(chunk)
    except (gzip.BadGzipFile, zlib.error, EOFError):
        return "damaged"
    return None if digest.hexdigest() == blob.sha256 else "damaged"
