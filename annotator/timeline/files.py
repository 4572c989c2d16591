"""Which stored files belong together, as far as a visitor can open them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self
from uuid import UUID

from django.db.models import Q
from django.utils.functional import cached_property

from annotations.models import Annotation, TargetUse
from annotations.values.links import content_link, page_hash
from annotations.values.time_places import without_place
from cache_store.contents import open_copy
from cache_store.formats.transcription.eaf import Transcription, file_name_in
from cache_store.models import CachedRepresentation, TimedKind
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import BadInput, NotFound, TooLarge
from principals.models import Principal

_MOST_RECORDINGS = 12


# A copy never changes, and the sidebar asks again every few seconds for its comments.
@lru_cache(maxsize=3)
def _transcription_in(cached: CachedRepresentation, _: str) -> Transcription | None:
    return confined("The transcription", open_copy(cached).transcription)


@dataclass(frozen=True)
class TimedFile:
    cached: CachedRepresentation
    visitor: Principal | None

    @cached_property
    def uses(self) -> list[TargetUse]:
        joined = TargetUse.objects.readable(self.visitor).filter(copies__cached=self.cached)
        return list(joined.select_related("target", "annotation__owner").order_by("pk")[:100])

    @property
    def holder(self) -> Annotation:
        """The first annotation through which the visitor has this file."""
        return self.uses[0].annotation

    @cached_property
    def links(self) -> list[str]:
        """All that stand for this file. A new comment goes on the first."""
        joined = (use.target for use in self.uses if not use.target.annotation_uuid)
        named = (without_place(target.link) for target in joined)
        known = [self.cached.elan_urn, *named, content_link(self.cached.blob.sha256)]
        return list(dict.fromkeys(filter(None, known)))

    @property
    def name(self) -> str:
        names = (file_name_in(link) for link in self.links if "/" in link)
        return self.cached.file_name or next(names, "")

    @property
    def is_transcription(self) -> bool:
        return self.cached.timed_kind == TimedKind.TRANSCRIPTION

    def read(self) -> Transcription | None:
        return _transcription_in(self.cached, self.cached.blob.sha256)

    def beside(self, *kinds: str, or_at: list[str] | None = None) -> list["TimedFile"]:
        """Kept by an annotation that keeps this file too, or as a copy of one of the links."""
        near = Q(annotation__in=[use.annotation_id for use in self.uses])
        readable = TargetUse.objects.readable(self.visitor)
        files = CachedRepresentation.objects.filter(timed_kind__in=kinds).order_by("-pk")
        found: dict[int, TimedFile] = {}
        for where in (near, Q(target__page_hash__in=list(map(page_hash, or_at or [])))):
            joined = files.joined_to(readable.filter(where)).select_related("blob", "uploader")
            for cached in joined[:_MOST_RECORDINGS]:
                found.setdefault(cached.blob_id, TimedFile(cached, self.visitor))
        return list(found.values())


class Showing:
    """A transcription with the recording that plays beside it, or one of the two alone."""

    def __init__(self, cached: CachedRepresentation, visitor: Principal | None) -> None:
        self.opened = self.main = TimedFile(cached, visitor)
        self.transcription: Transcription | None = None
        self.recordings = [self.opened]
        is_recording = not self.opened.is_transcription
        if is_recording:
            transcriptions = self.opened.beside(TimedKind.TRANSCRIPTION)
            self.main = next(filter(_can_be_read, transcriptions), self.opened)
        if self.main.is_transcription:
            self.transcription = self.main.read()
        if self.transcription:
            # A path on someone's own disk could be anybody's.
            urls = [file.url for file in self.transcription.media if file.url.startswith("http")]
            self.recordings = self.main.beside(TimedKind.AUDIO, TimedKind.VIDEO, or_at=urls)
        self.recording = self.opened if is_recording else next(iter(self.recordings), None)

    @classmethod
    def fetch(cls, visitor: Principal | None, uuid: UUID) -> Self:
        cached = CachedRepresentation.objects.fetch(visitor, uuid)
        if not cached.timed_kind:
            raise NotFound("This copy is no transcription or recording.")
        return cls(cached, visitor)

    @cached_property
    def origin(self) -> int:
        """The time in the recording at which the axis starts."""
        if not (self.recording and self.transcription and (media := self.transcription.media)):
            return 0
        origins = {file.name: file.origin for file in media}
        return origins.get(self.recording.name, media[0].origin if len(self.recordings) < 2 else 0)


def _can_be_read(file: TimedFile) -> bool:
    """A broken transcription must not keep its recording from playing."""
    try:
        file.read()
    except (BadInput, TooLarge):
        return False
    return True
