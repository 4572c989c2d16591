"""A copy with the notes that one visitor can read on it."""

import json
from dataclasses import astuple
from secrets import token_hex
from typing import Any

from django.http import HttpRequest
from django.utils.functional import cached_property

from annotations.access import TargetUseQuerySet
from annotations.display.standing import standings_of
from annotations.display.targets import ShownTarget
from annotations.display.threads import threads_of
from annotations.display.titles import name_of, titles_for
from annotations.models import Target, TargetUse
from annotations.search.holders import holders_among
from annotations.values.addresses.address import Address
from annotations.values.email_masking import masked_headline
from annotations.values.links import page_hash
from annotations.values.searching.language import sought_in
from annotator.reader.entries import Entry
from cache_store import derived
from cache_store.archives.originals import page_copied
from cache_store.contents import format_of, open_copy, open_file, text_of
from cache_store.fingerprints import borne_out_by
from cache_store.formats.base import Heading
from cache_store.models import CachedRepresentation, Copy
from cache_store.passages.jobs import document_with_matches
from cache_store.passages.on_page import remap
from cache_store.remapping.page_text import PageText
from cache_store.versions import other_versions
from dwan_wire.confinement.pool import confined
from dwan_wire.database.subqueries import among
from principals.levels import Level
from principals.models import Principal

MOST_NOTES = 2000


class Reading:
    template = "cache_store/viewer.html"

    def __init__(self, cached: CachedRepresentation, visitor: Principal | None) -> None:
        self.cached, self.visitor, self.format = cached, visitor, format_of(cached)
        self._readable = TargetUse.objects.readable(visitor)
        self._joined = self._readable.filter(copies__cached=cached)

    @cached_property
    def target(self) -> ShownTarget:
        first = self._joined.select_related("target").order_by("pk").first()
        return ShownTarget(first.target if first else Target.on(""))  # A record's copy needs none.

    @cached_property
    def link(self) -> str:
        """What a new note is on."""
        return page_copied(self.cached, self.target.target)

    @cached_property
    def versions(self) -> dict[str, Target]:
        """The other pages that are the same work."""
        is_text = self.format.has_text and self.format.stage != "timeline"
        return other_versions(Address(self.link).page_hashes, self.visitor) if is_text else {}

    def uses(self) -> TargetUseQuerySet:
        """Those that have this copy, and all others on its page and on the work's other pages."""
        on_page = TargetUse.objects.current().filter(target__page_hash__in=self._pages)
        # A union, since OR would make the database walk every annotation's targets.
        keys = on_page.values("pk").union(self._joined.values("pk"), self._hinted.values("pk"))
        return self._readable.filter(among("pk", keys))

    @property
    def journal_words(self) -> list[str]:
        """The journal has one of them when a note comes that `uses` would have."""
        fingerprint = self.cached.facts and self.cached.facts.fingerprint
        return [f"copy{self.cached.pk}", *self._pages, page_hash(fingerprint or "")]

    @cached_property
    def _pages(self) -> set[str]:
        # Targets without a link share no page.
        linked = self._joined.exclude(target__link="").exclude(target__link__startswith="#")
        pages = linked.values_list("target__page_hash", flat=True)[:MOST_NOTES]
        return {*pages, *Address(self.link).page_hashes, *self.versions}

    @cached_property
    def _hinted(self) -> TargetUseQuerySet:
        return borne_out_by(self.cached, self.visitor)

    def contents(self) -> list[Heading]:
        if not self.format.is_read_in_place:
            return []

        def read() -> bytes:
            headings = confined("The copy", open_file(self.cached).contents)
            return json.dumps(list(map(astuple, headings))).encode()

        kept = derived.remembered(self.cached.blob.sha256, f"contents-{self.format.name}", read)
        return [Heading(*fields) for fields in json.loads(kept)]

    def waiting(self, entries: list[Entry]) -> int:
        """How many places were chosen in another version."""
        uses = [e.use.pk for e in entries if e.quote or e.use.target.page_place]
        if not (uses and self.visitor and self.format.is_read_in_place):
            return 0
        here = Copy.objects.filter(use__in=uses, is_original=True, cached__blob=self.cached.blob_id)
        return len(uses) - here.values("use").distinct().count()

    def notes(self) -> list[Entry]:
        """Quick to get, since passages are not looked for."""
        return [Entry(use, ShownTarget(use.target).quote) for use in newest(self.uses())]

    def text(self) -> PageText | None:
        return text_of(self.cached) if self.format.has_text else None

    def entries(self) -> list[Entry]:
        """In reading order, followed by those that have no place."""
        entries = {entry.use.pk: entry for entry in self.notes()}
        text = self.text()
        for found in remap(TargetUse.objects.filter(pk__in=entries), text) if text else ():
            entry = entries[found.use.pk]
            entry.placement, entry.quote = found.placement, found.placement.original
        return sorted(entries.values(), key=_reading_order)

    def document(self, *, is_marked: bool, q: str = "") -> str:
        marks = [entry.mark() for entry in self.entries()] if is_marked else []
        opened = open_copy(self.cached, self.link)
        return confined("The page", document_with_matches, opened, marks, sought_in(q))

    def context(self, request: HttpRequest) -> dict[str, Any]:
        return self.context_with(self.entries()) | {
            "kind": self.format.name,
            "contents": self.contents(),
            "q": request.GET.get("q", ""),
            "is_framed": self.format.stage == "frame",
            "size": None if self.format.has_text else open_copy(self.cached).facts().size,
        }

    def context_with(self, entries: list[Entry]) -> dict[str, Any]:
        """What every kind of copy needs. `comments` and `entries` are both released names."""
        threads = threads_of(list({entry.annotation for entry in entries}), self.visitor)
        silent = holders_among(
            e.annotation for e in entries if not threads[e.annotation.uuid].replies
        )
        entries = [entry for entry in entries if entry.annotation.pk not in silent]
        for entry in entries:
            entry.is_offered = entry.use.target.page_hash in self.versions
            entry.replies = threads[entry.annotation.uuid].replies
            if self.visitor is None:  # On the page, nothing shows that it stops in mid-address.
                entry.annotation.headline = masked_headline(entry.annotation.headline)
        standings = standings_of({e.annotation: e.replies for e in entries}, self.visitor)
        return {
            "cached": self.cached,
            "target": self.target,
            "link": self.link,
            "title": self.title,
            "waiting": self.waiting(entries),
            "entries": entries,
            "comments": entries,
            "may_be_more": len(entries) >= MOST_NOTES,
            "answer_key": token_hex(),
            "editable": {key for key, each in standings.items() if each.level >= Level.WRITE},
            "private": {key for key, each in standings.items() if each.is_private},
            "standings": standings,
        }

    @property
    def title(self) -> str:
        page = self.target.target.page_hash
        title = (
            self.cached.title or titles_for([page], self.visitor).get(page) or name_of(self.link)
        )
        return title if self.visitor else masked_headline(title)


def newest(uses: TargetUseQuerySet) -> list[TargetUse]:
    """In the order in which they were made."""
    found = uses.select_related("annotation__owner", "target").defer("annotation__search_text")
    return list(found.order_by("-pk")[:MOST_NOTES])[::-1]


def _reading_order(entry: Entry) -> float:
    return entry.placement.span.start if entry.placement and entry.placement.span else float("inf")
