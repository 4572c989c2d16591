"""Carrying a document's notes to another of its versions."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from typing import cast

from django.utils.functional import cached_property
from django.utils.safestring import SafeString

from annotations.display.differences import marked_difference
from annotations.models import Annotation, PassageStatus, TargetUse
from annotations.values.page_places import PagePlace, page_place_in
from annotations.values.w3c.json_ld import Json
from annotator.reader.entries import Entry
from annotator.reader.views import open_reading
from cache_store.contents import format_of, open_copy
from cache_store.formats.pdf.document import Pdf
from cache_store.models import CachedRepresentation, Copy
from cache_store.passages.comparing import moved_targets, target_with
from cache_store.services import move_target
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import BadInput, Conflict, TooLarge
from principals.models import Principal
from subscriptions.signals import as_one_occasion


@dataclass
class Pending:
    """A note's place that was chosen in another version, and what has become of it in this one."""

    entry: Entry
    status: str
    made_in: CachedRepresentation | None = None
    selectors: list[Json] = field(default_factory=list)
    """Of a region, here."""
    may_accept: bool = False

    def difference(self, side: str) -> SafeString:
        placement = self.entry.placement
        assert placement
        return marked_difference(
            placement.original[:2000], (placement.exact or "")[:2000], side=side
        )

    @property
    def then(self) -> SafeString:
        return self.difference("del")

    @property
    def now(self) -> SafeString:
        return self.difference("ins")

    @property
    def place_now(self) -> PagePlace | None:
        return page_place_in(self.selectors)


class Carrying:
    def __init__(self, version: CachedRepresentation, reader: Principal) -> None:
        self.version, self.reader = version, reader
        self._reading = open_reading(reader, version.uuid)

    @cached_property
    def pending(self) -> list[Pending]:
        """In reading order."""
        entries = self._reading.entries()
        originals = Copy.objects.filter(use__in=[e.use for e in entries], is_original=True)
        copies = list(originals.select_related("cached__blob").order_by("-cached"))
        settled = {copy.use_id for copy in copies if copy.cached.blob_id == self.version.blob_id}
        made_in = {copy.use_id: copy.cached for copy in copies}
        pending = [
            Pending(
                entry, entry.placement.status if entry.placement else "", made_in.get(entry.use.pk)
            )
            for entry in entries
            if entry.use.pk not in settled and (entry.placement or _is_a_region(entry))
        ]
        self._find_regions([each for each in pending if not each.status])
        notes = Annotation.objects.filter(pk__in={each.entry.annotation.pk for each in pending})
        editable = set(notes.changeable(self.reader).values_list("pk", flat=True))
        for each in pending:
            is_found = each.status != PassageStatus.ORPHANED
            each.may_accept = is_found and each.entry.annotation.pk in editable
        return pending

    def _find_regions(self, regions: list[Pending]) -> None:
        from cache_store.formats.pdf.regions import carry_regions  # Pillow is slow to import.

        by_copy = defaultdict(list)
        for each in regions:
            each.status = PassageStatus.ORPHANED
            # One that was imported has no copy, and is shown where it says that it is.
            source = each.made_in or (self.version if each.entry.page_place else None)
            if source and format_of(source).stage == format_of(self.version).stage == "pages":
                by_copy[source].append(each)
        for source, own in by_copy.items():
            old, new = (cast(Pdf, open_copy(cached)) for cached in (source, self.version))
            places = [cast(PagePlace, each.entry.use.target.page_place) for each in own]
            with suppress(BadInput, TooLarge):
                found = confined("The PDF", carry_regions, old, new, places)
                for each, carried in zip(own, found, strict=True):
                    each.status, each.selectors = carried.status, carried.selectors or []

    @as_one_occasion()
    def accept(self, chosen: list[Pending]) -> int:
        """One at a time, so that other writers get their turns. Returns how many it has moved."""
        link, count = self._reading.link, 0
        passages = {
            e.use: e.placement.span
            for e in (p.entry for p in chosen)
            if e.placement and e.placement.span
        }
        moved = moved_targets(passages, self.version, link)
        for each in chosen:
            use: TargetUse = each.entry.use
            target = moved.get(use) or target_with(use.target, each.selectors, self.version, link)
            with suppress(Conflict):  # It was edited meanwhile, and is listed again.
                move_target(self.reader, use, target, self.version)
                count += 1
        return count


def _is_a_region(entry: Entry) -> bool:
    place = entry.use.target.page_place
    return bool(place and place.region)
