"""Capturing a target's page."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from uuid import UUID

from annotations.models import Target
from cache_store import services
from cache_store.blobs import Spooled, spool
from cache_store.capture.fetching import Fetcher
from cache_store.formats import recognise
from cache_store.formats.html.inlining import Inlining
from cache_store.models import CachedRepresentation
from cache_store.resources import Resource
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import Refusal
from dwan_wire.limits import check_limit
from principals.models import Principal


def snapshot(link: str, user: Principal | None, stored: str = "") -> Resource:
    """A page with its styles and images in it. Anything else as it is.

    `stored` is the link that the copy's readers will see, if that is not `link`.
    """
    fetcher = Fetcher(user)
    page = fetcher.get(link)
    if not recognise(page).has_parts:
        return replace(page, media_type=page.media_type or "application/octet-stream")
    whole = _inlined(Inlining(page, link, stored or link), lambda: fetcher)
    return Resource(page.url, "text/html", "utf-8", whole)


@contextmanager
def completed(content: Spooled, link: str, user: Principal) -> Iterator[Spooled]:
    """A browser's snapshot, with the styles and images that the browser was not allowed to read."""
    check_limit("DWAN_MAX_PAGE_BYTES", content.size, "The page")
    content.file.seek(0)
    page = Resource(link, "text/html", "utf-8" if content.is_utf8 else "", content.file.read())
    # Made only when it is needed, since it counts against the user's limit.
    fetcher = cache(lambda: Fetcher(user))
    with spool([_inlined(Inlining(page, stored=link, is_from_browser=True), fetcher)]) as whole:
        yield whole


def _inlined(job: Inlining, fetcher: Callable[[], Fetcher]) -> bytes:
    """It takes a round for the page, and one for each level of stylesheets."""
    fetched: dict[str, Resource | None] = {}
    while isinstance(result := confined("The page", job.attempt, fetched), list):
        for url in result:
            fetched[url] = None
            with suppress(Refusal):  # A page without one of its images is still worth keeping.
                fetched[url] = fetcher().get(url)
    return result


def metadata_of(page: Resource) -> services.Metadata:
    return services.Metadata(page.media_type, "DWAN", "capture", page.charset, was_captured=True)


def capture(
    actor: Principal, target: Target, annotation: UUID | None = None
) -> CachedRepresentation:
    # Checked first, so that nobody has the server fetch a page that they could not store.
    services.uses_open_to(actor, target, annotation)
    page = snapshot(target.link, actor)
    with spool([page.content]) as content:
        return services.add_copy(
            actor, target, target.fragment, metadata_of(page), content, annotation
        )
