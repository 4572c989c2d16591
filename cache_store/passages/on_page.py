"""All the passages on a page at once."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

from django.db.models import Q, QuerySet

from annotations.access import TargetUseQuerySet
from annotations.models import PassageStatus, Target, TargetUse
from annotations.search.targets import on_page
from annotations.values.addresses.address import Address
from annotations.values.notes import note_in
from cache_store.contents import open_copy, text_in
from cache_store.formats.base import Format
from cache_store.models import CachedRepresentation, Copy
from cache_store.passages.jobs import place_by_copy, place_by_quote
from cache_store.remapping.anchors import Anchor, anchor_for
from cache_store.remapping.page_text import PageText, Span
from cache_store.remapping.placing import Placement
from dwan_wire.confinement.pool import TooCostly, confined
from dwan_wire.errors import BadInput, Refusal

# Each costs everyone on the page its time, so after these an author's passages go by their quotes.
_MOST_FAILURES = 2


@dataclass(frozen=True)
class Remapped:
    use: TargetUse
    placement: Placement
    copy: CachedRepresentation | None = None
    """The copy in which the passage was found, and its place there."""
    span_in_copy: Span | None = None


def uses_on_page(link: str) -> TargetUseQuerySet:
    return TargetUse.objects.current().filter(target__in=Target.objects.filter(on_page(link)))


def uses_shown_at(link: str, versions: Iterable[str] = ()) -> TargetUseQuerySet:
    """With those that were stored without the link's credentials, and those on `versions`.

    Not for rechecking, which would give them a page that was fetched with another's token.
    """
    pages = {*Address(link).page_hashes, *versions}
    targets = Target.objects.filter(on_page(link) | Q(page_hash__in=pages))
    return TargetUse.objects.current().filter(target__in=targets)


def remap(uses: TargetUseQuerySet, page: PageText) -> list[Remapped]:
    """One result for each use that points at text. Each goes by its own annotation's copies."""
    rows = list(
        uses.select_related("annotation__owner", "target")
        .defer("annotation__search_text")
        .order_by("pk")
    )
    anchors = {use: anchor for use in rows if (anchor := _anchor_of(use))}
    copies = _by_content(Copy.objects.filter(use__in=uses, is_original=True))
    results = {found.use: found for found in _Remapping(page.text, anchors).run(copies)}
    # The annotator's quotes and copies leave out hidden words, and those of other tools do not.
    unsure = {use: anchors[use] for use, found in results.items() if not _is_intact(found)}
    if unsure and (seen := page.as_seen()) != page.text:
        again = _Remapping(seen, unsure).run(copies)
        results |= {found.use: _without_blanks(found) for found in again if _is_intact(found)}
    return list(results.values())


def _is_intact(found: Remapped) -> bool:
    return found.placement.status == PassageStatus.INTACT


def _without_blanks(found: Remapped) -> Remapped:
    exact = re.sub("  +", " ", found.placement.exact or "")
    return replace(found, placement=replace(found.placement, exact=exact))


def _anchor_of(use: TargetUse) -> Anchor | None:
    target = use.target
    return anchor_for(target.selectors, target.fragment, lambda: note_in(use.annotation.body).quote)


class _Remapping:
    """One person's unusable upload or selector must not cost the others their highlights."""

    def __init__(self, page: str, anchors: dict[TargetUse, Anchor]) -> None:
        self._page, self._anchors = page, anchors
        self._waiting = {use.pk: use for use in anchors}
        self._results: dict[TargetUse, Remapped] = {}
        self._failures = Counter[int]()

    def run(self, copies: Iterable[list[Copy]]) -> list[Remapped]:
        for same_copies in copies:  # A copy at a time, so that only one is in memory.
            self._go_by_copy(same_copies)
        self._go_by_quotes()
        return [self._results[use] for use in self._anchors]

    def _go_by_copy(self, same_copies: list[Copy]) -> None:
        waiting = (copy for copy in reversed(same_copies) if copy.use_id in self._waiting)
        copies = {self._waiting[copy.use_id]: copy for copy in waiting}
        if not (uses := list(filter(self._is_trusted, copies))):
            return

        def place(content: Format, some: list[TargetUse]) -> None:
            pointers = [(self._anchors[use], copies[use].fragment) for use in some]
            found = confined("The copy", place_by_copy, self._page, content, pointers)
            for use, result in zip(some, found, strict=True):
                if result:
                    self._settle(Remapped(use, result[0], copies[use].cached, result[1]))

        try:
            # It is read first: if the copy itself is at fault, no passage needs trying.
            if text_in(content := open_copy(copies[uses[0]].cached)):
                self._together_or_apart(partial(place, content), uses)
        except TooCostly:
            self._failures.update({use.annotation.owner_id for use in uses})
        except Refusal:
            pass

    def _go_by_quotes(self) -> None:
        def place(some: list[TargetUse]) -> None:
            anchors = [self._anchors[use] for use in some]
            found = confined("The page", place_by_quote, self._page, anchors)
            for use, placement in zip(some, found, strict=True):
                self._settle(Remapped(use, placement))

        self._failures.clear()
        if self._waiting:
            self._together_or_apart(place, list(self._waiting.values()))
        for use in list(self._waiting.values()):
            quote = self._anchors[use].quote
            lost = Placement(PassageStatus.ORPHANED, original=quote.exact if quote else "")
            self._settle(Remapped(use, lost))

    def _together_or_apart(
        self, place: Callable[[list[TargetUse]], None], uses: list[TargetUse]
    ) -> None:
        try:
            place(uses)
        except (BadInput, TooCostly):
            by_annotation = defaultdict(list)
            for use in uses:
                by_annotation[use.annotation_id].append(use)
            for own in by_annotation.values():
                try:
                    if self._is_trusted(own[0]):
                        place(own)
                except (BadInput, TooCostly):
                    self._failures[own[0].annotation.owner_id] += 1

    def _is_trusted(self, use: TargetUse) -> bool:
        return self._failures[use.annotation.owner_id] < _MOST_FAILURES

    def _settle(self, found: Remapped) -> None:
        self._results[found.use] = found
        del self._waiting[found.use.pk]


def _by_content(copies: QuerySet[Copy]) -> Iterable[list[Copy]]:
    groups = defaultdict(list)
    for copy in copies.select_related("cached__blob").order_by("cached"):
        groups[copy.cached.blob_id, copy.cached.media_type, copy.cached.charset].append(copy)
    return groups.values()
