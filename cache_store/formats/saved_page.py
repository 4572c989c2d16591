"""A page as browsers save it, with its files beside it, in a zip."""

import posixpath
import zipfile
import zlib
from io import BytesIO
from mimetypes import guess_type
from urllib.parse import quote, unquote, urlsplit

from selectolax.lexbor import LexborHTMLParser

from cache_store.formats.html.inlining import make_self_contained
from cache_store.formats.html.page import Html
from cache_store.remapping.page_text import HtmlText
from cache_store.resources import Resource
from dwan_wire.errors import BadInput
from dwan_wire.limits import check_limit

_ZIP_HOST = "archive.invalid"
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)


class SavedPage(Html):
    name, label = "zip", "zip of a saved page"
    is_packed, has_parts = True, False

    def is_recognised(self) -> bool:
        return self.evident_type in ("application/zip", "application/x-zip-compressed")

    def text(self) -> HtmlText:
        return HtmlText(_zipped_page(self.file.content))


def _zipped_page(data: bytes) -> LexborHTMLParser:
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
