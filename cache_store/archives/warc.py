"""Reading WARC and WACZ files, as jobs for a confined process."""

import gzip
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any, NamedTuple
from urllib.parse import unquote

from warcio.archiveiterator import ArchiveIterator
from warcio.exceptions import ArchiveLoadFailed
from warcio.statusandheaders import StatusAndHeadersParserException

from cache_store.encodings import charset_in
from cache_store.formats.html.embedding import resolved
from cache_store.formats.html.markup import HTML_TYPES
from cache_store.resources import Resource
from dwan_wire.errors import BadInput, TooLarge

_GZIP = b"\x1f\x8b"
_MOST_RECORDS = 200_000
_MOST_REDIRECTS = 8
_LONGEST_PAGE_LIST = 2**24
_DAMAGE = (
    *(ArchiveLoadFailed, StatusAndHeadersParserException, zipfile.BadZipFile, gzip.BadGzipFile),
    *(zlib.error, EOFError, NotImplementedError, UnicodeError),
)


class Capture(NamedTuple):
    url: str
    date: datetime | None
    offset: int
    media_type: str = ""
    redirect: str = ""
    is_own_file: bool = False
    """It was put there as a file, and not met on the way to a page."""


@dataclass
class Index:
    path: Path
    captures: dict[str, list[Capture]] = field(default_factory=dict)
    listed: set[str] = field(default_factory=set)
    """The pages that a WACZ file names."""

    def documents(self) -> list[Capture]:
        found = [each for captures in self.captures.values() for each in captures]
        pages = [each for each in found if each.media_type in HTML_TYPES and not each.redirect]
        wanted = {last.url for url in self.listed if (last := self.find(url, None))}
        files = [each for each in found if each.is_own_file and each.media_type not in HTML_TYPES]
        return [page for page in pages if page.url in wanted] or pages + files

    def find(self, url: str, near: datetime | None) -> Capture | None:
        def distance(capture: Capture) -> tuple[bool, float]:
            apart = abs((capture.date - near).total_seconds()) if near and capture.date else 0
            return bool(capture.redirect), apart

        for _ in range(_MOST_REDIRECTS):
            capture = min(self.captures.get(_key(url), ()), key=distance, default=None)
            if capture is None or not capture.redirect:
                return capture
            url = capture.redirect
        return None

    def read(self, capture: Capture, most_bytes: int) -> Resource:
        with self.path.open("rb") as file:
            file.seek(capture.offset)
            record = next(ArchiveIterator(file))
            content = record.content_stream().read(most_bytes + 1)
        return Resource(capture.url, capture.media_type, charset_in(_type_of(record)), content)


def is_warc(file: IO[bytes]) -> bool:
    file.seek(0)
    if (start := file.read(4096)).startswith(_GZIP):
        with suppress(zlib.error):
            start = zlib.decompressobj(31).decompress(start, 16)
    return start.startswith(b"WARC/")


def indexed(source: Path, plain: Path, most_bytes: int) -> Index:
    """Its records are first unpacked into `plain`, where any one of them can be reached."""
    index = Index(plain)
    try:
        with source.open("rb") as file, plain.open("wb") as out:
            for stream in _warcs_in(file, index):
                while chunk := stream.read(2**20):
                    out.write(chunk)
                    if out.tell() > most_bytes:
                        raise TooLarge(
                            f"The unpacked file is over {most_bytes:,} bytes (DWAN_MAX_FILE_BYTES)."
                        )
        with plain.open("rb") as file:
            for capture in _captures_in(file):
                index.captures.setdefault(_key(capture.url), []).append(capture)
    except _DAMAGE as error:
        raise BadInput(
            f"The web archive is damaged: {' '.join(str(error).split())[:200]}."
        ) from None
    return index


def _warcs_in(file: IO[bytes], index: Index) -> Iterator[IO[bytes]]:
    if is_warc(file):
        yield _unpacked(file)
        return
    archive = zipfile.ZipFile(file)
    for info in archive.infolist():
        if (
            info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            or info.flag_bits & 1
        ):
            raise NotImplementedError("it is encrypted, or packed in an unusual way")
        if info.filename.endswith((".warc", ".warc.gz")):
            yield _unpacked(archive.open(info))
        elif info.filename.startswith("pages/") and info.filename.endswith(".jsonl"):
            for line in archive.open(info).read(_LONGEST_PAGE_LIST).splitlines():
                with suppress(ValueError, KeyError, TypeError):
                    index.listed.add(str(json.loads(line)["url"]))


def _unpacked(file: IO[bytes]) -> Any:
    file.seek(0)
    is_packed = file.read(2) == _GZIP
    file.seek(0)
    return gzip.GzipFile(fileobj=file) if is_packed else file


def _captures_in(file: IO[bytes]) -> Iterator[Capture]:
    records, by_digest = ArchiveIterator(file), dict[str, Capture]()
    for number, record in enumerate(records):
        if number > _MOST_RECORDS:
            raise TooLarge(f"The web archive has over {_MOST_RECORDS:,} records. Split it.")
        said, http = record.rec_headers.get_header, record.http_headers
        url, digest = (said("WARC-Target-URI") or "").strip("<>"), said("WARC-Payload-Digest")
        capture = Capture(url, _date(said("WARC-Date") or ""), records.get_record_offset())
        if getattr(record.raw_stream, "limit", 0):
            raise EOFError("it is cut short")
        status = http.get_statuscode() if http else "200"
        if record.rec_type == "revisit" and digest in by_digest and status == "200":
            yield by_digest[digest]._replace(url=url, date=capture.date)
        elif (
            record.rec_type in ("response", "revisit")
            and status.startswith("3")
            and (to := http.get_header("Location"))
        ):
            yield capture._replace(redirect=resolved(url, to))
        elif record.rec_type in ("response", "resource") and status in ("200", "203") and url:
            media_type = _type_of(record).partition(";")[0].strip().lower()
            is_own_file = record.rec_type == "resource" and url.startswith(("http", "urn:sha256:"))
            by_digest[digest] = capture._replace(media_type=media_type, is_own_file=is_own_file)
            yield by_digest[digest]


def _type_of(record: Any) -> str:
    return (record.http_headers or record.rec_headers).get_header("Content-Type") or ""


def _date(text: str) -> datetime | None:
    with suppress(ValueError, OverflowError):
        date = datetime.fromisoformat(text)
        return date.astimezone(UTC) if date.tzinfo else date.replace(tzinfo=UTC)
    return None


def _key(url: str) -> str:
    return unquote(url.partition("#")[0]).removesuffix("/")
