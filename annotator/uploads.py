"""Keeping what someone uploads or has fetched, so that they can annotate it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial, wraps
from mimetypes import guess_type
from typing import Any, NamedTuple
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt

from annotations import services
from annotations.models import Annotation, TargetUse
from annotations.search.holders import is_holder
from annotations.values.addresses.address import Address
from annotations.values.addresses.secrets import Secrets
from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from annotations.values.holders import HOLDER_PREFIX
from annotations.values.links import content_link, page_hash, page_key
from cache_store.blobs import Spooled, spool, with_blob, with_blobs
from cache_store.capture.fetching import requested_url
from cache_store.capture.pages import metadata_of, snapshot
from cache_store.contents import format_of, text_of
from cache_store.formats import FORMATS, recognise
from cache_store.formats.base import Format
from cache_store.models import Blob, CachedRepresentation, Copy, TimedKind
from cache_store.passages.on_page import remap, uses_on_page
from cache_store.services import Metadata, join_copy, record_statuses, represent
from cache_store.services.describing import describe_now
from cache_store.uploads import check_room_for
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import BadInput, TooLarge, quoted
from dwan_wire.http.forms import takes_files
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
            raise BadInput(f"This kind of file cannot be annotated. These can: {labels}.")
        if self.format.has_text:
            subject = f"The {self.format.label}"
            check_limit("DWAN_MAX_PAGE_BYTES", self.content.size, subject)
            whole = self.metadata.resource(self.content, self.content.size)
            confined(subject, self.format(whole).check)

    def check_is_recording(self) -> None:
        if self.timed_kind not in (TimedKind.AUDIO, TimedKind.VIDEO):
            raise BadInput(f"{quoted(self.metadata.file_name)} is no audio or video file.")


class Kept(NamedTuple):
    link: str
    cached: CachedRepresentation


def takes_copies(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """`takes_files` for a signed-in view whose files count against the caller's allowance."""
    taking = takes_files(view)

    @wraps(view)
    def checked(request: HttpRequest, caller: Principal, **route: Any) -> HttpResponse:
        check_room_for(request, caller)
        return taking(request, caller, **route)

    return csrf_exempt(checked)


@contextmanager
def received(file: UploadedFile) -> Iterator[Upload]:
    name = clean_text(file.name or "")
    media_type = guess_type(name)[0] or file.content_type or "application/octet-stream"
    with spool(file.chunks()) as content:
        metadata = Metadata(media_type, "DWAN", "upload", file_name=name)
        upload = Upload(content_link(content.sha256), metadata, content)
        media_type = upload.format.media_type or media_type
        yield replace(upload, metadata=replace(metadata, media_type=media_type))


def keep_files(actor: Principal, *files: UploadedFile) -> Kept:
    """A file, or a transcription and its recording."""
    with ExitStack() as stack:
        first, *others = (stack.enter_context(received(file)) for file in files)
        return Kept(first.link, keep(actor, first, *others))


def keep_page(actor: Principal, address: Address, stored: str) -> Kept:
    """`stored` is the address as its readers may see it. After a redirect, the last one counts."""
    page = snapshot(address.whole, actor, stored=stored)
    if page_key(page.url) != page_key(requested_url(address.whole)):
        route = page_key(stored).partition("#")[2]
        stored = Secrets([address.whole]).struck_from(Address(page.url).safe) + (
            route and f"#{route}"
        )
    with spool([page.content]) as content:
        cached = keep(actor, Upload(stored, metadata_of(page), content))
    _check_own_passages(actor, stored, cached)
    return Kept(stored, cached)


def _check_own_passages(actor: Principal, link: str, cached: CachedRepresentation) -> None:
    """Nobody else's, since the site may show each person something else."""
    uses = uses_on_page(link).filter(annotation__owner=actor).exclude(is_holder("annotation__"))
    with suppress(BadInput, TooLarge):
        if uses.exists() and (text := text_of(cached)):
            record_statuses({found.use.pk: found.placement.status for found in remap(uses, text)})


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
    uploads = [upload, *filter(None, [recording])]
    headline = HOLDER_PREFIX + (upload.metadata.file_name or upload.link)
    targets = [TargetDraft(each.link) for each in uploads]

    def write(blobs: list[Blob]) -> list[CachedRepresentation]:
        if earlier := _kept_before(actor, uploads, blobs):
            return [earlier]
        draft = Draft(headline, Body(""), targets, Permissions(Level.NONE))
        uses = services.create_annotation(actor, draft).annotation.current_uses()
        return list(map(partial(_join, actor), uses, uploads, blobs))

    copies = with_blobs([each.content for each in uploads], write)
    for cached in copies:
        describe_now(cached)
    return copies[0]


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
