"""What is in a cached representation."""

from contextlib import closing

from django.conf import settings

from annotations.values.email_masking import masked
from cache_store.blobs import open_part
from cache_store.encodings import charset_in, decode_page
from cache_store.formats import format_named, recognise
from cache_store.formats.base import START_BYTES, Format
from cache_store.models import CachedRepresentation
from cache_store.passages.jobs import read_seen_text, read_text
from cache_store.remapping.page_text import PageText
from cache_store.resources import Resource
from dwan_wire.confinement.pool import TooCostly, confined
from dwan_wire.errors import NotAcceptable
from dwan_wire.limits import check_limit


class FileText(PageText):
    def __init__(self, opened: Format) -> None:
        super().__init__(confined("The page", read_text, opened))
        self._opened = opened

    def as_seen(self) -> str:
        try:
            return confined("The page", read_seen_text, self._opened)
        except TooCostly:
            return self.text


def format_of(cached: CachedRepresentation) -> type[Format]:
    """One that had no known format when it was stored may have one now."""
    return format_named(cached.format) or recognise(_resource(cached, START_BYTES))


def open_copy(cached: CachedRepresentation, link: str = "") -> Format:
    kind = format_of(cached)
    if kind.has_text:
        check_limit("DWAN_MAX_PAGE_BYTES", cached.blob.size, "This copy, as a page to read,")
    return kind(_resource(cached, cached.blob.size if kind.has_text else START_BYTES, link))


def text_in(opened: Format) -> PageText | None:
    return FileText(opened) if opened.has_text else None


def text_of(cached: CachedRepresentation) -> PageText | None:
    return text_in(open_copy(cached))


def required_text_of(cached: CachedRepresentation) -> PageText:
    if (text := text_of(cached)) is None:
        raise NotAcceptable(
            f"This {format_of(cached).label} has no text. Get {cached.href}/stream."
        )
    return text


def may_hold_an_address(cached: CachedRepresentation) -> bool:
    """An e-mail address, in its text or its markup. A specimen record is public as a whole."""
    if hasattr(cached, "record_version") or not (kind := format_of(cached)).has_text:
        return False
    if kind.is_packed or cached.blob.size > settings.DWAN_MAX_PAGE_BYTES:
        return True
    file = open_copy(cached).file
    source = decode_page(file.content, file.charset)
    return masked(source) != source


def _resource(cached: CachedRepresentation, most_bytes: int, link: str = "") -> Resource:
    charset, part = charset_in(cached.media_type) or cached.charset, range(cached.blob.size)
    with closing(open_part(cached.blob, part[:most_bytes])) as file:
        return Resource(link, cached.media_type, charset, file.read(most_bytes))
