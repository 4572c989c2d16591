"""All the passages on a page at once."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from annotations.access import TargetUseQuerySet
from annotations.addresses.address import Address
from annotations.models import Target, TargetUse
from annotations.search.filters import on_page
from cache_store.contents import text_of
from cache_store.models import CachedRepresentation, Copy
from cache_store.remapping.anchors import anchor_of, locate
from cache_store.remapping.page_text import PageText, Span
from cache_store.remapping.placing import Placement, Placer
from dwan_wire.errors import Refusal


@dataclass(frozen=True)
class Remapped:
    use: TargetUse
    placement: Placement
    copy: CachedRepresentation | None = None
    """The copy in which the passage was found, and its place there."""
    span_in_copy: Span | None = None


def uses_on_page(link: str) -> TargetUseQuerySet:
    return TargetUse.objects.current().filter(target__in=Target.objects.filter(on_page(link)))


def uses_shown_at(link: str) -> TargetUseQuerySet:
    """With those that were stored without the link's credentials.

    Not for rechecking, which would give them a page that was fetched with another's token.
    """
    targets = Target.objects.filter(on_page(link) | Q(page_hash__in=Address(link).page_hashes))
    return TargetUse.objects.current().filter(target__in=targets)


def remap(uses: TargetUseQuerySet, page: PageText) -> list[Remapped]:
    """One result for each use that points at text. Each goes by its own annotation's copies."""
    rows = list(
        uses.select_related("annotation__owner", "target")
        .defer("annotation__search_text")
        .order_by("pk")
    )
    anchors = {use: anchor for use in rows if (anchor := anchor_of(use))}
    by_key = {use.pk: use for use in anchors}
    placer, results = Placer(page), dict[TargetUse, Remapped]()
    # A copy at a time, so that only one is in memory.
    for copies in _by_content(Copy.objects.filter(use__in=uses, is_original=True)):
        waiting = [
            copy for copy in copies if (use := by_key.get(copy.use_id)) and use not in results
        ]
        if waiting and (old := _readable_text(waiting[0].cached)):
            for copy in waiting:
                use = by_key[copy.use_id]
                if use not in results and (span := locate(anchors[use], old, copy.fragment)):
                    results[use] = Remapped(use, placer.from_copy(old, span), copy.cached, span)
    return [
        results.get(use) or Remapped(use, placer.from_quote(anchor))
        for use, anchor in anchors.items()
    ]


def _by_content(copies: QuerySet[Copy]) -> Iterable[list[Copy]]:
    groups = defaultdict(list)
    for copy in copies.select_related("cached__blob").order_by("cached"):
        groups[copy.cached.blob_id, copy.cached.media_type, copy.cached.charset].append(copy)
    return groups.values()


def _readable_text(cached: CachedRepresentation) -> PageText | None:
    """One person's unusable upload must not cost the others their highlights."""
    try:
        return text_of(cached)
    except Refusal:
        return None
