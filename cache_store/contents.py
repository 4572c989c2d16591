"""What is in a cached representation."""

from cache_store.blobs import open_blob
from cache_store.encodings import charset_in
from cache_store.models import CachedRepresentation
from cache_store.reading import read_text
from cache_store.remapping.page_text import PageText
from cache_store.resources import Resource, kind_of
from dwan_wire.confinement.pool import confined
from dwan_wire.limits import check_limit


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
    return PageText(confined("The page", read_text, page))


def _has_text(media_type: str) -> bool:
    return kind_of(media_type) not in ("image", "other")
