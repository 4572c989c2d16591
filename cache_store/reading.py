"""The text of a user's file. All of this is for a confined process."""

import posixpath
import zipfile
import zlib
from functools import lru_cache
from io import BytesIO
from mimetypes import guess_type
from urllib.parse import quote, unquote, urlsplit

from selectolax.lexbor import LexborHTMLParser

from cache_store.capture.inlining import make_self_contained
from cache_store.encodings import decode_page
from cache_store.markup import parse_page
from cache_store.remapping.page_text import HtmlText, PageText
from cache_store.remapping.unseen import with_unseen_blanked
from cache_store.resources import Resource, kind_of
from dwan_wire.errors import BadInput
from dwan_wire.limits import check_limit

_ZIP_HOST = "archive.invalid"
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    ValueError,
)


# Showing a copy takes several jobs in a row, which mostly fall to the same process.
@lru_cache(maxsize=1)
def read(file: Resource) -> PageText:
    match kind_of(file.media_type):
        case "html":
            return HtmlText(parse_page(file.content, file.media_type, file.charset))
        case "zip":
            return HtmlText(_zipped_page(file.content))
    return PageText(decode_page(file.content, file.charset, is_html=False).replace("\0", "\ufffd"))


def read_text(file: Resource) -> str:
    return read(file).text


def read_seen_text(file: Resource) -> str:
    page = read(file)
    return with_unseen_blanked(page) if isinstance(page, HtmlText) else page.text


def _zipped_page(data: bytes) -> LexborHTMLParser:
    """A page as browsers save it, with its files beside it."""
    try:
        archive = zipfile.ZipFile(BytesIO(data))
        # Only these two are inflated a piece at a time, and no further than the size declared.
        entries = {
            posixpath.normpath(f"/{info.filename}"): info
            for info in archive.infolist()
            if info.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        }
        check_limit(
            "DWAN_MAX_PAGE_BYTES",
            sum(info.file_size for info in entries.values()),
            "The unpacked zip",
        )

        def load(url: str) -> Resource | None:
            parts = urlsplit(url)
            if parts.netloc != _ZIP_HOST or (info := entries.get(unquote(parts.path))) is None:
                return None
            with archive.open(info) as file:
                return Resource(
                    url, guess_type(info.filename)[0] or "", "", file.read(info.file_size)
                )

        pages = [name for name in entries if name.lower().endswith((".html", ".htm", ".xhtml"))]
        pages = [name for name in pages if "/__MACOSX/" not in name]
        main = min(
            pages, key=lambda name: (name.count("/"), "/index." not in name, name), default=""
        )
        if not (page := load(f"https://{_ZIP_HOST}{quote(main)}")):
            raise BadInput("The zip holds no HTML page.")
        tree = make_self_contained(page, load)
        # Its made-up host is the same for every zip, and must not pass for an image's address.
        for image in tree.css(f"[data-dwan-src*='{_ZIP_HOST}']"):
            del image.attrs["data-dwan-src"]
        return tree
    except _ZIP_ERRORS as error:
        raise BadInput(f"The zip cannot be read: {error}.") from None
