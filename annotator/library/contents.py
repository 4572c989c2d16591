"""All that one person can read on a document, in reading order."""

from contextlib import suppress
from itertools import groupby
from math import inf

from django.utils.functional import cached_property

from annotations.display.targets import ShownTarget
from annotations.display.threads import threads_of
from annotations.models import Target, TargetUse
from annotations.search.holders import holders_among
from annotations.values.notes import note_in
from annotations.values.w3c.json_ld import types_of
from annotator.library.documents import Document, documents_at
from annotator.reader.entries import Entry
from annotator.reader.views import open_reading
from annotator.timeline.comments import place_of
from cache_store.models import CachedRepresentation
from cache_store.versions import other_versions
from dwan_wire.batches import batched
from dwan_wire.errors import BadInput, TooLarge, Unavailable
from principals.models import Principal

MOST_ENTRIES = 5000
_MOST_COPIES = 200
_THREADS_AT_ONCE = 200


class Contents:
    def __init__(self, document: Document, reader: Principal) -> None:
        self.document, self.reader = document, reader
        self._shown = TargetUse.objects.shown(reader)
        self._versions = other_versions(document.pages, reader)

    @cached_property
    def copies(self) -> list[CachedRepresentation]:
        """The latest first. Equal bytes in a row make one version."""
        uses = self._shown.filter(target__page_hash__in=self.document.pages)
        cached = CachedRepresentation.objects.joined_to(uses).select_related("blob", "uploader")
        runs = groupby(cached.order_by("-created", "-pk")[:_MOST_COPIES], lambda copy: copy.blob_id)
        return [list(same)[-1] for _, same in runs]

    @cached_property
    def other_versions(self) -> list[Document]:
        links = [target.link for target in self._versions.values()]
        return documents_at(self.reader, links) if links else []

    @property
    def own(self) -> list[Entry]:
        return [
            entry for entry in self._entries if entry.use.target.page_hash not in self._versions
        ]

    @property
    def offered(self) -> list[Entry]:
        """Those of the work's other versions, each at its place in this one."""
        return [entry for entry in self._entries if entry.use.target.page_hash in self._versions]

    @cached_property
    def _entries(self) -> list[Entry]:
        entries = self._placed()
        placed = {entry.annotation.pk for entry in entries}
        uses = self._shown.filter(target__page_hash__in=[*self.document.pages, *self._versions])
        rows = uses.select_related("annotation__owner", "target").defer("annotation__search_text")
        newest = rows.order_by("-pk")[:MOST_ENTRIES]
        entries += sorted(
            (_unplaced(u) for u in newest if u.annotation_id not in placed), key=_order
        )
        notes = list(dict.fromkeys(entry.annotation for entry in entries))
        threads = {
            uuid: thread.replies
            for batch in batched(notes, _THREADS_AT_ONCE)
            for uuid, thread in threads_of(batch, self.reader).items()
        }
        for entry in entries:
            entry.replies = threads[entry.annotation.uuid]
        # An answer to an ELAN comment is on the file too.
        answers = {reply.annotation.pk for replies in threads.values() for reply in replies}
        silent = holders_among(note for note in notes if not threads[note.uuid])
        return [entry for entry in entries if entry.annotation.pk not in answers | silent]

    def _placed(self) -> list[Entry]:
        if self.document.cached and not self.document.is_record:
            with suppress(BadInput, TooLarge, Unavailable):  # The notes still have their quotes.
                return open_reading(self.reader, self.document.cached.uuid).entries()
        return []


def _unplaced(use: TargetUse) -> Entry:
    quote = ShownTarget(use.target).quote or note_in(use.annotation.body).quote
    return Entry(use, quote, place_of(use.annotation, use.target) or None)


def _order(entry: Entry) -> tuple[float, int]:
    """Without a copy, by the position or time that the target itself gives."""
    start = entry.place.start if entry.place else _position_in(entry.use.target)
    return inf if start is None else start, entry.use.pk


def _position_in(target: Target) -> int | None:
    starts = (s.get("start") for s in target.selectors if "TextPositionSelector" in types_of(s))
    return next((start for start in starts if type(start) is int), None)
