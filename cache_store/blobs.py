"""Getting bytes into storage once, without ever holding them in memory."""

import codecs
import gzip
import hashlib
import io
import logging
import secrets
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import IO, Any, TypeVar, cast

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

from cache_store.embedded import Part, put_together, taken_apart
from cache_store.models import Blob, BlobPart, FileHold
from dwan_wire import timestamps
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import Unavailable
from dwan_wire.limits import check_limit
from dwan_wire.text import marked_encoding

logger = logging.getLogger(__name__)

T = TypeVar("T")

_SAMPLE_BYTES = 64 * 1024
_MOST_BYTES_IN_ROW = 16 * 1024
_READERS = 8
_LONGEST_HOLD = timedelta(days=2)
_STORAGE_ERRORS: tuple[type[Exception], ...] = (OSError,)
_IS_S3 = "s3" in settings.STORAGES["default"]["BACKEND"]
if _IS_S3:
    from boto3.exceptions import Boto3Error
    from botocore.exceptions import BotoCoreError, ClientError

    _STORAGE_ERRORS += (Boto3Error, BotoCoreError, ClientError)


@dataclass(frozen=True)
class Spooled:
    file: IO[bytes]
    sha256: str
    size: int
    is_utf8: bool
    head: "Spooled | None" = None
    """A beginning that it shares with others. Only for what is small enough to read into memory."""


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
    return with_blobs([spooled], lambda blobs: write(blobs[0]))


def with_blobs(contents: list[Spooled], write: Callable[[list[Blob]], T]) -> T:
    """Run `write` in a transaction in which the blobs exist and cannot be deleted.

    Files are stored outside the transaction, so that other writers do not wait for them. Each
    blob's file has a name of its own, so removing an earlier file with the same bytes is harmless.
    """
    stored: dict[str, dict[str, Any]] = {}
    parts: dict[str, list[tuple[int, Spooled]]] = {}

    def blob_of(spooled: Spooled) -> Blob:
        if blob := Blob.objects.select_for_update().filter(sha256=spooled.sha256).first():
            return blob
        if not (details := stored.get(spooled.sha256) or _kept_in_row(spooled)):
            raise _NotStored(spooled)
        head = blob_of(spooled.head) if spooled.head else None
        blob = Blob.objects.create(sha256=spooled.sha256, size=spooled.size, head=head, **details)
        if its_parts := parts.get(spooled.sha256):
            # Locked in one order, since two pages may have the same images in another.
            by_hash = {part.sha256: part for _, part in its_parts}
            contents = {sha256: blob_of(by_hash[sha256]) for sha256 in sorted(by_hash)}
            BlobPart.objects.bulk_create(
                BlobPart(blob=blob, content=contents[part.sha256], position=position)
                for position, part in its_parts
            )
        return blob

    def store(spooled: Spooled) -> None:
        rest, its_parts = _without_parts(spooled)
        name = f"{spooled.sha256[:2]}/{spooled.sha256}-{secrets.token_hex(4)}"
        details = stored[spooled.sha256] = {"file": name}
        with storage_errors(), _as_stored(rest) as content:
            details["file"] = default_storage.save(name, File(content))
            details["is_compressed"] = content is not rest.file
        if its_parts:
            parts[spooled.sha256], details["has_parts"] = its_parts, True
            known = Blob.objects.filter(sha256__in={part.sha256 for _, part in its_parts})
            present = set(known.values_list("sha256", flat=True))
            for _, part in its_parts:
                if part.sha256 not in present and part.sha256 not in stored:
                    store(part)

    attempt = one_transaction(lambda: write(list(map(blob_of, contents))))
    try:
        while True:
            try:
                return attempt()
            except _NotStored as missing:
                (spooled,) = missing.args
            store(spooled)
    finally:
        for sha256, details in stored.items():
            if not Blob.objects.filter(sha256=sha256, file=details["file"]).exists():
                with suppress(*_STORAGE_ERRORS):
                    default_storage.delete(details["file"])


def _without_parts(spooled: Spooled) -> tuple[Spooled, list[tuple[int, Spooled]]]:
    if spooled.head or not spooled.is_utf8 or spooled.size > settings.DWAN_MAX_PAGE_BYTES:
        return spooled, []
    spooled.file.seek(0)
    rest, parts = taken_apart(spooled.file.read())
    return _in_memory(rest) if parts else spooled, [(at, _in_memory(part)) for at, part in parts]


def _in_memory(content: bytes) -> Spooled:
    return Spooled(io.BytesIO(content), hashlib.sha256(content).hexdigest(), len(content), True)


def _kept_in_row(spooled: Spooled) -> dict[str, Any] | None:
    if spooled.head and len(rest := _packed_rest(spooled, spooled.head)) <= _MOST_BYTES_IN_ROW:
        return {"rest": rest, "is_compressed": True}
    return None


def continuation_of(head: Blob, content: bytes) -> Blob | None:
    """Not stored yet. None if what follows the head is too long for a row."""
    sha256 = hashlib.sha256(content).hexdigest()
    beginning = Spooled(io.BytesIO(), head.sha256, head.size, True)
    details = _kept_in_row(Spooled(io.BytesIO(content), sha256, len(content), True, beginning))
    return Blob(sha256=sha256, size=len(content), head=head, **details) if details else None


def _packed_rest(spooled: Spooled, head: Spooled) -> bytes:
    spooled.file.seek(head.size)
    return gzip.compress(spooled.file.read(), compresslevel=5, mtime=0)


def open_blob(blob: Blob) -> IO[bytes]:
    if parts := _parts_of(blob):
        contents = list({part.content for part in parts})
        with ThreadPoolExecutor(_READERS if _IS_S3 else 1) as readers:
            read = dict(zip(contents, readers.map(_read_file, contents), strict=True))
        placed = (Part(part.position, read[part.content]) for part in parts)
        return io.BytesIO(put_together(_read_file(blob), placed))
    if (head := _head_of(blob)) is None:
        return _open_file(blob)
    with open_blob(head) as beginning:
        if blob.rest is not None:
            return io.BytesIO(beginning.read() + gzip.decompress(blob.rest))
        with _open_file(blob) as rest:
            return io.BytesIO(beginning.read() + rest.read())


def _head_of(blob: Blob) -> Blob | None:
    return getattr(blob, "head", None)  # The blobs of an earlier version's backup lack the field.


def _parts_of(blob: Blob) -> list[BlobPart]:
    if not getattr(blob, "has_parts", False):
        return []
    return list(blob.parts.select_related("content").order_by("position"))


def _read_file(blob: Blob) -> bytes:
    with _open_file(blob) as file:
        return file.read()


def _open_file(blob: Blob) -> IO[bytes]:
    with storage_errors():
        file = default_storage.open(str(blob.file))
        file.seek(0)  # S3 fetches only now, and a failure must come before any answer has begun.
    if not blob.is_compressed:
        return file
    unpacked = gzip.GzipFile(fileobj=file, mode="rb")
    unpacked.myfileobj = cast(Any, file)  # Closed along with it.
    return cast(IO[bytes], unpacked)


def open_part(blob: Blob, part: range) -> IO[bytes]:
    """At the start of the part. A player that seeks must not make S3 send the whole recording."""
    if _IS_S3 and not (blob.is_compressed or blob.has_parts) and 0 < len(part) < blob.size:
        with storage_errors():
            stored = cast(Any, default_storage.open(str(blob.file))).obj
            return stored.get(Range=f"bytes={part[0]}-{part[-1]}")["Body"]
    file = open_blob(blob)
    file.seek(part.start)
    return file


@contextmanager
def _as_stored(spooled: Spooled) -> Iterator[IO[bytes]]:
    """Text is compressed. Media is not: it would gain little, and players seek in it."""
    if spooled.head:
        yield io.BytesIO(_packed_rest(spooled, spooled.head))
        return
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


def remove_files(names: list[str]) -> list[str]:
    """Returns those that have to wait, because a backup is running or the storage is down."""
    waiting = list(names)
    if not FileHold.objects.filter(expires__gt=timestamps.now()).exists():
        with suppress(Unavailable), storage_errors():
            while waiting:
                default_storage.delete(waiting[-1])
                waiting.pop()
    return waiting


def fault_of(blob: Blob) -> str | None:
    with storage_errors():
        if blob.file and not default_storage.exists(str(blob.file)):
            return "missing"
    others = {_head_of(blob), *(part.content for part in _parts_of(blob))}
    if any(map(fault_of, filter(None, others))):
        return None  # They are blobs too, and are reported once.
    digest = hashlib.sha256()
    try:
        with open_blob(blob) as file:
            while chunk := file.read(2**20):
                digest.update(chunk)
    except (gzip.BadGzipFile, zlib.error, EOFError):
        return "damaged"
    return None if digest.hexdigest() == blob.sha256 else "damaged"
