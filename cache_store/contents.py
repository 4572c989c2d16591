"""What is in a cached representation."""

from django.conf import settings

from annotations.values.email_masking import masked
from cache_store.blobs import open_blob
from cache_store.encodings import charset_in, decode_page
from cache_store.models import CachedRepresentation, TimedKind
from cache_store.reading import read_seen_text, read_text
from cache_store.remapping.page_text import PageText
from cache_store.resources import Resource, kind_of
from dwan_wire.confinement.pool import TooCostly, confined
from dwan_wire.limits import check_limit


class FileText(PageText):
    def __init__(self, file: Resource) -> None:
        super().__init__(confined("The page", read_text, file))
        self._file = file

    def as_seen(self) -> str:
        try:
            return confined("The page", read_seen_text, self._file)
        except TooCostly:
            return self.text


def read_whole(cached: CachedRepresentation) -> bytes:
    check_limit("DWAN_MAX_PAGE_BYTES", cached.blob.size, "This copy, as a page to read,")
    with open_blob(cached.blob) as file:
        return file.read()


def page_in(cached: CachedRepresentation) -> Resource | None:
    """None for a copy without text."""
    if not _has_text(cached.media_type):
        return None
    charset = charset_in(cached.media_type) or cached.charset
    return Resource("", cached.media_type, charset, read_whole(cached))


def text_of(cached: CachedRepresentation) -> PageText | None:
    return text_in(page_in(cached))


def text_in(page: Resource | None) -> PageText | None:
    if page is None or not _has_text(page.media_type):
        return None
    return FileText(page)


def may_hold_an_address(cached: CachedRepresentation) -> bool:
    """An e-mail address, in its text or its markup. A specimen record is public as a whole."""
    is_text = cached.timed_kind == TimedKind.TRANSCRIPTION
    if hasattr(cached, "record_version") or not (is_text or _has_text(cached.media_type)):
        return False
    if kind_of(cached.media_type) == "zip" or cached.blob.size > settings.DWAN_MAX_PAGE_BYTES:
        return True
    source = decode_page(read_whole(cached), charset_in(cached.media_type) or cached.charset)
    return masked(source) != source


def _has_text(media_type: str) -> bool:
    return kind_of(media_type) not in ("image", "other")
