"""Checking and storing a file that someone brings, with the annotation that holds it."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from mimetypes import guess_type
from tempfile import NamedTemporaryFile
from uuid import UUID

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.utils.functional import cached_property

from annotations import services
from annotations.models import Annotation, TargetUse
from annotations.search.holders import is_holder
from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from annotations.values.holders import HOLDER_PREFIX
from annotations.values.links import CONTENT_URN, ELAN_URN, content_link, page_hash
from cache_store.blobs import Spooled, spool, storage_errors, with_blob, with_blobs
from cache_store.contents import format_of
from cache_store.formats import FORMATS, recognise
from cache_store.formats.base import Format
from cache_store.models import Blob, CachedRepresentation, Copy, TimedKind
from cache_store.resources import Resource
from cache_store.services import Metadata, join_copy, represent
from cache_store.services.describing import describe_now
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import BadInput, quoted
from dwan_wire.limits import check_limit
from dwan_wire.text import clean_text
from principals.levels import Level, Permissions
from principals.models import Principal


@dataclass(frozen=True)
class Upload:
    link: str
    metadata: Metadata
    content: Spooled

    @cached_property
    def format(self) -> type[Format]:
        return recognise(self.metadata.resource(self.content))

    @property
    def timed_kind(self) -> str:
        return self.format(self.metadata.resource(self.content)).facts().timed_kind

    def check(self) -> None:
        if not self.content.size:
            raise BadInput("The file is empty.")
        name = self.metadata.file_name.lower()
        for claimed in FORMATS:
            if name.endswith(claimed.suffixes) and claimed is not self.format:
                raise BadInput(f"This is no {claimed.label}, though its name says so.")
        if self.format is Format:
            labels = ", ".join(each.label for each in FORMATS)
            raise BadInput(
                f"This kind of file cannot be annotated. These can: {labels}, WARC and WACZ file."
            )
        if self.format.has_text:
            with self.opened() as opened:
                confined(f"The {self.format.label}", opened.check)

    @contextmanager
    def opened(self) -> Iterator[Format]:
        """With all of its content."""
        if not self.format.is_read_in_place:
            check_limit("DWAN_MAX_PAGE_BYTES", self.content.size, f"The {self.format.label}")
            yield self.format(self.metadata.resource(self.content, self.content.size))
            return
        with storage_errors(), NamedTemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as file:
            self.content.file.seek(0)
            shutil.copyfileobj(self.content.file, file)
            file.flush()
            yield self.format(Resource("", self.metadata.media_type, "", b"", file.name))

    def check_is_recording(self) -> None:
        if self.timed_kind not in (TimedKind.AUDIO, TimedKind.VIDEO):
            raise BadInput(f"{quoted(self.metadata.file_name)} is no audio or video file.")


@contextmanager
def received(file: UploadedFile) -> Iterator[Upload]:
    name = clean_text(file.name or "")
    media_type = guess_type(name)[0] or file.content_type or "application/octet-stream"
    with spool(file.chunks()) as content:
        metadata = Metadata(media_type, "DWAN", "upload", file_name=name)
        upload = Upload(content_link(content.sha256), metadata, content)
        media_type = upload.format.media_type or media_type
        yield replace(upload, metadata=replace(metadata, media_type=media_type))


def keep(actor: Principal, upload: Upload, recording: Upload | None = None) -> CachedRepresentation:
    """A copy lasts only as long as an annotation has it, so it starts with a private one.

    That is never on a transcription's URN. ELAN reuses such a target for its next comment, which
    everyone can read, and the copy would go with it.
    """
    upload.check()
    if recording:
        if upload.timed_kind != TimedKind.TRANSCRIPTION:
            raise BadInput("A recording goes with an ELAN file. Otherwise, upload it alone.")
        recording.check_is_recording()
    return store(actor, [upload, *filter(None, [recording])])


def store(actor: Principal, uploads: list[Upload]) -> CachedRepresentation:
    copies = with_blobs([each.content for each in uploads], partial(hold, actor, uploads))
    for cached in copies:
        describe_now(cached)
    return copies[0]


def hold(actor: Principal, uploads: list[Upload], blobs: list[Blob]) -> list[CachedRepresentation]:
    if earlier := _kept_before(actor, uploads, blobs):
        return [earlier]
    link = uploads[0].link
    headline = HOLDER_PREFIX + (
        (link.startswith(CONTENT_URN) and uploads[0].metadata.file_name) or link
    )
    targets = [TargetDraft(each.link) for each in uploads]
    draft = Draft(headline, Body(""), targets, Permissions(Level.NONE))
    uses = services.create_annotation(actor, draft).annotation.current_uses()
    return list(map(partial(_join, actor), uses, uploads, blobs))


def hold_again(actor: Principal, link: str, cached: CachedRepresentation) -> Annotation:
    """A holder of the actor's own, for a copy that they can read."""
    if link.startswith(ELAN_URN):  # See `keep`.
        link = content_link(cached.blob.sha256)
    headline = HOLDER_PREFIX + ((link.startswith(CONTENT_URN) and cached.file_name) or link)
    draft = Draft(headline, Body(""), [TargetDraft(link)], Permissions(Level.NONE))
    holder = services.create_annotation(actor, draft).annotation
    join_copy(actor, holder.current_uses()[0].target, cached, holder.uuid)
    return holder


def _kept_before(
    actor: Principal, uploads: list[Upload], blobs: list[Blob]
) -> CachedRepresentation | None:
    """The first's copy, if one of the actor's holders has them all."""
    own = Copy.objects.filter(use__annotation__owner=actor, use__position__isnull=False)
    first, *others = (
        own.filter(cached__blob=blob, use__target__page_hash=page_hash(upload.link))
        for upload, blob in zip(uploads, blobs, strict=True)
    )
    for other in others:
        first = first.filter(use__annotation__in=other.values("use__annotation"))
    copies = first.filter(is_holder("use__annotation__")).select_related("cached__blob")
    alike = (copy.cached for copy in copies if format_of(copy.cached) is uploads[0].format)
    return next(alike, None)


def add_recording(actor: Principal, holder: UUID, recording: Upload) -> None:
    recording.check_is_recording()

    def write(blob: Blob) -> CachedRepresentation:
        annotation = Annotation.objects.lock(actor, holder, Level.WRITE)
        targets = [use.target.as_draft() for use in annotation.current_uses()]
        draft = Draft(annotation.headline, annotation.body, [*targets, TargetDraft(recording.link)])
        services.replace_annotation(actor, holder, draft)
        return _join(actor, annotation.current_uses()[-1], recording, blob)

    describe_now(with_blob(recording.content, write))


def _join(actor: Principal, use: TargetUse, upload: Upload, blob: Blob) -> CachedRepresentation:
    cached = represent(blob, upload.metadata, upload.content, actor)
    join_copy(actor, use.target, cached, use.annotation.uuid)
    return cached
