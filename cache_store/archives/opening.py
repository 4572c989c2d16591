"""The documents in an uploaded web archive."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings

from cache_store.archives.jobs import Archived, document_in_warc, page_in_mhtml
from cache_store.archives.warc import indexed, is_warc
from cache_store.blobs import Spooled, storage_errors
from cache_store.formats.mhtml import Mhtml
from cache_store.resources import Resource
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import BadInput, TooLarge
from dwan_wire.limits import check_limit

MOST_DOCUMENTS = 200
_SUFFIXES = (".warc", ".warc.gz", ".wacz")


def is_archive(content: Spooled, name: str) -> bool:
    if _is_mhtml(content) or is_warc(content.file) or _is_wacz(content):
        return True
    if name.lower().endswith(_SUFFIXES):
        raise BadInput("This is no whole WARC or WACZ file, though its name says so.")
    return False


def documents_in(content: Spooled) -> Iterator[tuple[str, Archived]]:
    """Each with the address that the archive has for it. Some may be frames of others."""
    if _is_mhtml(content):
        check_limit("DWAN_MAX_PAGE_BYTES", content.size, "The MHTML file")
        content.file.seek(0)
        yield "", confined("The MHTML file", page_in_mhtml, content.file.read())
        return
    with storage_errors(), tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as folder:
        source, plain = Path(folder, "source"), Path(folder, "plain")
        content.file.seek(0)
        with source.open("wb") as file:
            shutil.copyfileobj(content.file, file)
        index = confined("The web archive", indexed, source, plain, settings.DWAN_MAX_FILE_BYTES)
        if len(captures := index.documents()) > MOST_DOCUMENTS:
            raise TooLarge(
                f"The archive has {len(captures):,} pages. "
                f"Split it into parts of at most {MOST_DOCUMENTS}."
            )
        total = 0
        for capture in captures:
            if document := confined("The web archive", document_in_warc, index, capture):
                total += len(document.file.content)
                check_limit("DWAN_MAX_FILE_BYTES", total, "The sum of the archive's pages")
                # What the archive itself calls a page is one, also if another has it in a frame.
                yield "" if index.listed else capture.url, document


def _is_mhtml(content: Spooled) -> bool:
    content.file.seek(0)
    return Mhtml(Resource("", "", "", content.file.read(8192))).is_recognised()


def _is_wacz(content: Spooled) -> bool:
    """By the names in its directory, which is at its end. That needs no parsing."""
    content.file.seek(0)
    is_zip = content.file.read(2) == b"PK"
    content.file.seek(max(content.size - 2**20, 0))
    return is_zip and bool(
        re.search(rb"PK\x01\x02.{42}archive/[^\0]{0,300}?\.warc", content.file.read(), re.DOTALL)
    )
