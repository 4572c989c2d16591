"""Capturing a target's page."""

import re
from contextlib import suppress
from dataclasses import replace

from annotations.models import Target
from cache_store import services
from cache_store.blobs import spool
from cache_store.capture.fetching import Fetcher, Resource
from cache_store.capture.inlining import make_self_contained
from cache_store.contents import kind_of
from cache_store.models import CachedRepresentation
from dwan_wire.errors import Refusal
from principals.models import Principal

_LOOKS_LIKE_HTML = re.compile(rb"(?i)\W*(!doctype html|html|head|body)")


def snapshot(link: str, user: Principal | None) -> Resource:
    """A page with its styles and images in it. Anything else as it is."""
    fetcher = Fetcher(user)
    page = fetcher.get(link)
    if not page.media_type:
        is_html = _LOOKS_LIKE_HTML.match(page.content[:500])
        page = replace(page, media_type="text/html" if is_html else "application/octet-stream")
    if kind_of(page.media_type) != "html":
        return page

    def load(url: str) -> Resource | None:
        # A page without one of its images is still worth keeping.
        with suppress(Refusal):
            return fetcher.get(url)
        return None

    html = make_self_contained(page, load).html or ""
    return Resource(page.url, "text/html", "utf-8", html.encode())


def metadata_of(page: Resource) -> services.Metadata:
    return services.Metadata(page.media_type, "DWAN", "capture", page.charset, was_captured=True)


def capture(actor: Principal, target: Target) -> CachedRepresentation:
    # Checked first, so that nobody has the server fetch a page that they could not store.
    services.uses_open_to(actor, target)
    page = snapshot(target.link, actor)
    with spool([page.content]) as content:
        return services.add_copy(actor, target, target.fragment, metadata_of(page), content)
