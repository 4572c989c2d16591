"""What is in a cached representation."""

import posixpath
import zipfile
import zlib
from io import BytesIO
from mimetypes import guess_type
from typing import Literal
from urllib.parse import quote, unquote, urlsplit

from selectolax.lexbor import LexborHTMLParser

from cache_store.blobs import open_blob
from cache_store.capture.fetching import Resource
from cache_store.capture.inlining import make_self_contained
from cache_store.encodings import charset_in, decode_page
from cache_store.markup import parse_page
from cache_store.models import CachedRepresentation
from cache_store.remapping.page_text import HtmlText, PageText
from dwan_wire.errors import BadInput
from dwan_wire.limits import check_limit

Kind = Literal["html", "zip", "text", "image", "other"]

_ZIP_HOST = "archive.invalid"
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    ValueError,
)


def kind_of(media_type: str) -> Kind:
    essence = media_type.partition(";")[0].strip().lower()
    if essence in ("text/html", "application/xhtml+xml", "application/xml+xhtml"):
        return "html"
    if essence.startswith("image/"):
        return "image"
    if essence in ("application/zip", "application/x-zip-compressed"):
        return "zip"
    return "text" if essence.startswith("text/") or essence.endswith(("xml", "json")) else "other"


def read_whole(cached: CachedRepresentation) -> bytes:
    check_limit("DWAN_MAX_PAGE_BYTES", cached.blob.size, "This copy, as a page to read,")
    with open_blob(cached.blob) as file:
        return file.read()


def text_of(cached: CachedRepresentation) -> PageText | None:
    if kind_of(cached.media_type) in ("image", "other"):
        return None
    named = charset_in(cached.media_type)
    return text_in(read_whole(cached), cached.media_type, named or cached.charset)


def text_in(data: bytes, media_type: str, charset: str) -> PageText | None:
    match kind_of(media_type):
        case "html":
            return HtmlText(parse_page(data, media_type, charset))
        case "zip":
            return HtmlText(_zipped_page(data))
        case "text":
            return PageText(decode_page(data, charset, is_html=False).replace("\0", "\ufffd"))
    return None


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
