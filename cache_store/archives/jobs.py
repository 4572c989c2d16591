"""Making documents of what an archive holds, in a confined process."""

from datetime import datetime
from typing import NamedTuple

from django.conf import settings

from annotations.values.addresses.address import Address
from cache_store.archives.warc import Capture, Index
from cache_store.formats import recognise
from cache_store.formats.base import Format
from cache_store.formats.html.inlining import make_self_contained
from cache_store.formats.html.shadows import serialised
from cache_store.formats.mhtml import Bundle
from cache_store.remapping.page_text import HtmlText
from cache_store.resources import Resource
from dwan_wire.errors import quoted
from dwan_wire.limits import check_limit
from dwan_wire.text import clean_text


class Archived(NamedTuple):
    file: Resource
    """Its `url` is fit to be stored."""
    date: datetime | None
    parts: frozenset[str] = frozenset()
    """The addresses of all that went into it."""


def page_in_mhtml(data: bytes) -> Archived:
    bundle = Bundle(data)
    link = _stored(bundle.link)
    return Archived(_as_html(link, serialised(bundle.page(link))), bundle.date)


def document_in_warc(index: Index, capture: Capture) -> Archived | None:
    """None for a file that cannot be annotated, and a page that is empty without its scripts."""
    used, most = set[str](), settings.DWAN_MAX_PAGE_BYTES

    def load(url: str) -> Resource | None:
        if found := index.find(url, capture.date):
            used.add(found.url)
        return index.read(found, most) if found else None

    file, link = index.read(capture, most), _stored(capture.url)
    check_limit("DWAN_MAX_PAGE_BYTES", len(file.content), f"In the archive, {quoted(link, 200)}")
    if not (kind := recognise(file)).has_parts:
        plain = Resource(link, file.media_type, file.charset, file.content)
        return Archived(plain, capture.date) if kind is not Format and file.content else None
    tree = make_self_contained(file, load, stored=link)
    if not (HtmlText(tree).text or tree.css_first("img")):
        return None
    return Archived(_as_html(link, serialised(tree)), capture.date, frozenset(used - {capture.url}))


def _stored(url: str) -> str:
    return Address(clean_text(url)).safe


def _as_html(link: str, html: str) -> Resource:
    return Resource(link, "text/html", "utf-8", html.encode())
