"""A page as Chrome, Edge and Word save it in a single file (RFC 2557)."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from email import message_from_bytes
from email.header import decode_header, make_header
from email.message import Message
from email.utils import parsedate_to_datetime
from quopri import decodestring
from urllib.parse import unquote

from selectolax.lexbor import LexborHTMLParser

from cache_store.encodings import decode_page
from cache_store.formats.html.embedding import resolved
from cache_store.formats.html.inlining import make_self_contained
from cache_store.formats.html.markup import HTML_TYPES
from cache_store.formats.html.page import Html
from cache_store.remapping.page_text import HtmlText
from cache_store.resources import Resource
from dwan_wire.errors import BadInput
from dwan_wire.text import marked_encoding

_HEADERS = re.compile(r"\s*(?:[\w-]+:.*\n(?:[ \t].*\n)*)*?content-type:\s*multipart/related", re.I)


class Mhtml(Html):
    name, label = "mhtml", "MHTML file"
    suffixes = (".mhtml", ".mht")
    is_packed, has_parts = True, False

    def is_recognised(self) -> bool:
        start = decode_page(self.file.content[:8192], "latin1", is_html=False)
        return bool(_HEADERS.match(start.replace("\r\n", "\n").replace("\r", "\n")))

    def text(self) -> HtmlText:
        return HtmlText(Bundle(self.file.content).page())


class Bundle:
    def __init__(self, data: bytes) -> None:
        if marked_encoding(data):  # An editor has saved it again.
            data = decode_page(data, "", is_html=False).encode()
        if b"\n" not in data[:4096]:
            data = data.replace(b"\r", b"\n")
        message = message_from_bytes(data.lstrip())
        self.files: dict[str, Resource] = {}
        parts = [(part, _resource(part)) for part in message.walk() if not part.is_multipart()]
        pages = [file for _, file in parts if file.media_type in HTML_TYPES]
        if not (pages and message.is_multipart()):
            raise BadInput("The MHTML file holds no HTML page.")
        if any(
            type(defect).__name__ == "CloseBoundaryNotFoundDefect" for defect in message.defects
        ):
            raise BadInput("The MHTML file is cut short.")
        self.main = pages[0]
        for part, file in reversed(parts):
            url = resolved(self.main.url, file.url)
            self.files[url] = self.files[unquote(url)] = file
            self.files[f"cid:{_header(part, 'Content-ID').strip('<>')}"] = file
        self.link = _header(message, "Snapshot-Content-Location") or self.main.url
        self.date: datetime | None = None
        with suppress(ValueError, OverflowError):
            date = parsedate_to_datetime(str(message.get("Date", "")))
            self.date = date if date.tzinfo else date.replace(tzinfo=UTC)

    def load(self, url: str) -> Resource | None:
        return self.files.get(unquote(url))

    def page(self, stored: str = "") -> LexborHTMLParser:
        return make_self_contained(self.main, self.load, self.link, stored)


def files_in(data: bytes) -> tuple[Resource, dict[str, Resource]]:
    """The page, and all files by their addresses."""
    bundle = Bundle(data)
    return bundle.main, bundle.files


def _resource(part: Message) -> Resource:
    encoding = _header(part, "Content-Transfer-Encoding").lower()
    if encoding:
        part.replace_header(
            "Content-Transfer-Encoding", "binary" if encoding == "quoted-printable" else encoding
        )
    content = part.get_payload(decode=True)
    if encoding == "quoted-printable" and isinstance(content, bytes):
        # Space at a line's end is padding (RFC 2045), and Python would take it for text.
        content = decodestring(b"\n".join(line.rstrip() for line in content.split(b"\n")))
    return Resource(
        _header(part, "Content-Location"),
        part.get_content_type(),
        part.get_content_charset() or "",
        content if isinstance(content, bytes) else b"",
    )


def _header(part: Message, name: str) -> str:
    """An address, which may be folded over several lines."""
    raw = next((value for key, value in part.raw_items() if key.lower() == name.lower()), "")
    text = raw.encode("ascii", "surrogateescape").decode(errors="replace")
    if text.lstrip().startswith("=?"):
        text = str(make_header(decode_header(text)))
    return re.sub(r"\s*[\r\n]\s*", "", text).strip()
