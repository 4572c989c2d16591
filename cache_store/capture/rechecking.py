"""Fetching an annotated page again, to see what has become of its passages."""

from collections import Counter
from dataclasses import dataclass, field

from django.db.models import Min

from annotations.models import Target, TargetUse
from cache_store import services
from cache_store.blobs import spool
from cache_store.capture.doubts import doubt_about
from cache_store.capture.fetching import FetchFailed
from cache_store.capture.pages import metadata_of, snapshot
from cache_store.contents import text_in, text_of
from cache_store.formats import recognise
from cache_store.models import CachedRepresentation, Copy
from cache_store.passages.on_page import Remapped, remap, uses_on_page
from cache_store.remapping.page_text import PageText
from dwan_wire.errors import Refusal


class NotChecked(FetchFailed):
    def __init__(self, doubt: str) -> None:
        super().__init__(f"The page could not be checked: {doubt}.")


@dataclass
class Outcome:
    has_new_version: bool = False
    statuses: Counter[str] = field(default_factory=Counter)


def annotated_links(site: str = "") -> list[str]:
    """One link for each page on the web that an annotation points at."""
    targets = Target.objects.filter(uses__position__isnull=False, annotation_uuid=None).exclude(
        site=""
    )
    # A version of a specimen record never changes.
    targets = targets.exclude(uses__copies__cached__record_version__isnull=False)
    on_site = targets.filter(site=site) if site else targets
    firsts = on_site.values("page_hash").annotate(first=Min("pk")).values("first")
    links = Target.objects.filter(pk__in=firsts).order_by("pk").values_list("link", flat=True)
    return [link for link in links if link.strip().lower().startswith(("http://", "https://"))]


def recheck(link: str) -> Outcome:
    """A page that is gone orphans its passages. Any other failure changes nothing."""
    uses = uses_on_page(link)
    try:
        page = snapshot(link, user=None)
    except FetchFailed as failure:
        if not failure.is_gone:
            raise
        return Outcome(statuses=_recorded(remap(uses, PageText(""))))
    text = text_in(recognise(page.file)(page.file))
    found = remap(uses, text) if text else []
    if text and (doubt := doubt_about(link, page, text, found)):
        raise NotChecked(doubt)
    with spool([page.file.content]) as content:
        open_uses = list(uses.filter(annotation__frozen=False))
        if behind := _lacking_this_version(open_uses, content.sha256, text):
            services.add_version(behind, metadata_of(page.file), content)
    return Outcome(bool(behind), _recorded(found))


def _recorded(found: list[Remapped]) -> Counter[str]:
    statuses = {each.use.pk: each.placement.status for each in found}
    services.record_statuses(statuses)
    return Counter(statuses.values())


def _lacking_this_version(
    uses: list[TargetUse], sha256: str, text: PageText | None
) -> list[TargetUse]:
    copies = Copy.objects.filter(use__in=uses).select_related("cached__blob").order_by("cached")
    latest = {copy.use_id: copy.cached for copy in copies}
    by_blob = {cached.blob_id: cached for cached in latest.values()}
    same = {
        key
        for key, cached in by_blob.items()
        if cached.blob.sha256 == sha256 or _reads_as(cached, text)
    }
    return [use for use in uses if use.pk not in latest or latest[use.pk].blob_id not in same]


def _reads_as(cached: CachedRepresentation, text: PageText | None) -> bool:
    try:
        old = text and text_of(cached)
        return bool(text and old and old.squeezed == text.squeezed)
    except Refusal:
        return False
