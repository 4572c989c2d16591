"""Capturing a target's page."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from uuid import UUID

from django.conf import settings

from annotations.models import Target
from cache_store import services
from cache_store.blobs import Spooled, spool
from cache_store.capture.chromium import BrowserFailed
from cache_store.capture.fetching import Fetcher, FetchFailed
from cache_store.capture.rendering import rendered
from cache_store.formats import recognise
from cache_store.formats.html.inlining import Inlining
from cache_store.formats.html.signs import Signs, signs_in
from cache_store.formats.mhtml import files_in
from cache_store.models import CachedRepresentation
from cache_store.resources import Resource
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import BadInput, Refusal
from dwan_wire.limits import check_limit
from principals.models import Principal

logger = logging.getLogger(__name__)

NEEDS_SCRIPTS = "it is built by scripts, which the server does not run"


@dataclass(frozen=True)
class Snapshot:
    file: Resource
    signs: Signs = field(default_factory=Signs)
    source: bytes = b""
    """Of a page, as it was sent."""
    is_rendered: bool = False

    def worth_keeping(self) -> Resource:
        if self.signs.needs_scripts:
            cause = (
                "it stays empty when its scripts have run" if self.is_rendered else NEEDS_SCRIPTS
            )
            raise FetchFailed(f"The page needs the browser extension: {cause}.")
        return self.file


def snapshot(link: str, user: Principal | None, stored: str = "") -> Snapshot:
    """A page with its styles and images in it. Anything else as it is.

    `stored` is the link that the copy's readers will see, if that is not `link`.
    """
    fetcher = Fetcher(user)
    page = fetcher.get(link)
    if not recognise(page).has_parts:
        return Snapshot(replace(page, media_type=page.media_type or "application/octet-stream"))
    signs, source, loaded = (
        confined("The page", signs_in, page),
        page.content,
        dict[str, Resource | None](),
    )
    files = _as_rendered(page, link, fetcher) if signs.has_scripts else None
    if files:
        page, loaded = files
        signs = replace(confined("The page", signs_in, page), has_scripts=True)
    whole = _inlined(Inlining(page, link, stored or link), lambda: fetcher, loaded)
    return Snapshot(Resource(page.url, "text/html", "utf-8", whole), signs, source, bool(files))


def _as_rendered(
    page: Resource, link: str, fetcher: Fetcher
) -> tuple[Resource, dict[str, Resource | None]] | None:
    """The page, and the files that it has loaded."""
    if not settings.DWAN_CHROMIUM:
        return None
    try:
        main, files = confined("The page", files_in, rendered(page, link, fetcher))
    except (BrowserFailed, BadInput, OSError) as error:
        logger.warning("Chromium could not render a page, so it is kept as it was sent: %s", error)
        return None
    finally:
        fetcher.restart_clock()
    main = replace(main, url=main.url.partition("#")[0])
    return (main, dict(files)) if main.url.startswith("http") else None


@contextmanager
def completed(content: Spooled, link: str, user: Principal) -> Iterator[Spooled]:
    """A browser's snapshot, with the styles and images that the browser was not allowed to read."""
    check_limit("DWAN_MAX_PAGE_BYTES", content.size, "The page")
    content.file.seek(0)
    page = Resource(link, "text/html", "utf-8" if content.is_utf8 else "", content.file.read())
    # Made only when it is needed, since it counts against the user's limit.
    fetcher = cache(lambda: Fetcher(user))
    with spool([_inlined(Inlining(page, stored=link, is_from_browser=True), fetcher, {})]) as whole:
        yield whole


def _inlined(
    job: Inlining, fetcher: Callable[[], Fetcher], fetched: dict[str, Resource | None]
) -> bytes:
    """It takes a round for the page, and one for each level of stylesheets."""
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
    page = snapshot(target.link, actor).worth_keeping()
    with spool([page.content]) as content:
        return services.add_copy(
            actor, target, target.fragment, metadata_of(page), content, annotation
        )
