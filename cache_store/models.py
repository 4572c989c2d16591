import zlib
from typing import Self
from uuid import UUID

from django.db import models
from django.db.models import OuterRef, Q

from annotations.access import TargetUseQuerySet
from annotations.models import TargetUse
from annotations.models.finding import Worded
from cache_store.remapping.layout import Span
from dwan_wire import hrefs, timestamps
from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.database.subqueries import Exists
from dwan_wire.errors import Forbidden, NotFound
from principals.models import Counted, Principal


class Blob(models.Model):
    """Bytes, stored once however many cached representations have them.

    The records of one dataset begin alike. That beginning is a blob of its own, their `head`, and
    each holds only the rest: in its row if that is short, since a file takes a whole block of disk.
    """

    sha256 = models.CharField("SHA-256", max_length=64, unique=True)
    size = models.PositiveBigIntegerField()
    is_compressed = models.BooleanField(default=False, help_text="Text is kept as gzip.")
    file = models.FileField(max_length=200)
    head = models.ForeignKey("self", models.PROTECT, null=True, related_name="continuations")
    rest = models.BinaryField(null=True, help_text="As gzip, in place of a file.")
    has_parts = models.BooleanField(
        default=False, db_default=False, help_text="Its file lacks them."
    )

    objects = ReusingQuerySet["Blob"].as_manager()

    def __str__(self) -> str:
        return self.sha256

    def added_size(self) -> int:
        """A head counts with the first blob that has it."""
        if self.head and self.head.continuations.filter(pk__lt=self.pk).exists():
            return self.size - self.head.size
        return self.size


class BlobPart(models.Model):
    """An image or a font inside a page, stored once for all the pages that have it."""

    blob = models.ForeignKey(Blob, models.CASCADE, related_name="parts")
    content = models.ForeignKey(Blob, models.PROTECT, related_name="embeddings")
    position = models.PositiveBigIntegerField(help_text="In the blob's own file.")

    def __str__(self) -> str:
        return f"At {self.position}"


class TimedKind(models.TextChoices):
    TRANSCRIPTION = "transcription"
    AUDIO = "audio", "Recording"
    VIDEO = "video"


class CopyFacts(models.Model):
    """Read once for all the copies that have the same bytes, and that read them in the same way."""

    blob = models.ForeignKey(Blob, models.CASCADE, related_name="facts", db_index=False)
    read_as = models.CharField(max_length=80)
    title = models.TextField(blank=True)
    authors = models.JSONField(default=list)
    date = models.CharField(max_length=10, blank=True)
    doi = models.CharField("DOI", max_length=300, blank=True)
    language = models.CharField(max_length=35, blank=True)
    pdf_link = models.TextField("link to the PDF", blank=True)
    fingerprint = models.CharField(max_length=50, blank=True, default="", db_default="")
    likeness = models.CharField(max_length=32, blank=True, default="", db_default="")
    awaits_text = models.BooleanField(
        default=False, db_default=False, help_text="The worker has yet to read its text."
    )
    size = models.PositiveBigIntegerField(default=0, help_text="Of its extracts' words, in bytes.")
    outline = models.BinaryField(null=True, help_text="The names of its text's pieces, in order.")

    objects = ReusingQuerySet["CopyFacts"].as_manager()

    class Meta:
        verbose_name_plural = "copy facts"
        constraints = [models.UniqueConstraint(fields=["blob", "read_as"], name="read_once")]
        indexes = [
            models.Index(fields=["doi"], name="facts_by_doi"),
            models.Index(fields=["likeness"], name="facts_by_likeness"),
            models.Index(fields=["id"], condition=Q(awaits_text=True), name="facts_awaiting_text"),
        ]

    def __str__(self) -> str:
        return self.title or self.read_as


class Extract(Worded):
    """A stretch of a copy's text."""

    facts = models.ForeignKey(CopyFacts, models.CASCADE, related_name="extracts")
    packed = models.BinaryField(help_text="As it was written, compressed.")

    objects = ReusingQuerySet["Extract"].as_manager()

    @property
    def text(self) -> str:
        return zlib.decompress(self.packed).decode()


class TextPiece(models.Model):
    """Of the text that offsets count in. A remap reads only those in which copies differ."""

    facts = models.ForeignKey(CopyFacts, models.CASCADE, related_name="pieces", db_index=False)
    name = models.BinaryField(max_length=12)
    packed = models.BinaryField()

    objects = ReusingQuerySet["TextPiece"].as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["facts", "name"], name="one_piece_each")]

    def __str__(self) -> str:
        return self.name.hex()


class CachedQuerySet(ReusingQuerySet["CachedRepresentation"]):
    def readable(self, principal: Principal | None) -> Self:
        uses = TargetUse.objects.filter(copies__cached=OuterRef("pk"))
        of_a_record = Q(record_version__isnull=False) | Q(record_image__isnull=False)
        return self.filter(Q(Exists(uses.readable(principal))) | of_a_record)

    def joined_to(self, uses: TargetUseQuerySet) -> Self:
        return self.filter(pk__in=Copy.objects.filter(use__in=uses).values("cached"))

    def fetch(self, principal: Principal | None, uuid: UUID) -> "CachedRepresentation":
        if (
            cached := self.readable(principal)
            .select_related("blob", "facts")
            .filter(uuid=uuid)
            .first()
        ):
            return cached
        if self.filter(uuid=uuid).exists():
            raise Forbidden(f"You cannot read any annotation that has the cached copy {uuid}.")
        raise NotFound(f"There is no cached representation {uuid}.")


class CachedRepresentation(Counted):
    """A copy of what was annotated. It never changes."""

    uuid = models.UUIDField("id", default=hrefs.new_id, unique=True, editable=False)
    blob = models.ForeignKey(Blob, models.PROTECT, related_name="representations")
    media_type = models.TextField(blank=True, help_text="As the uploader gave it.")
    charset = models.CharField(max_length=40, blank=True, help_text="Of text, where it is known.")
    tool = models.TextField(blank=True)
    kind = models.TextField("type", blank=True)
    uploader = models.ForeignKey(Principal, models.SET_NULL, null=True, related_name="uploads")
    created = models.DateTimeField(default=timestamps.now, editable=False)

    was_captured = models.BooleanField(default=False, help_text="The server fetched it itself.")
    file_name = models.TextField(blank=True, help_text="Of what was uploaded in a page.")
    notes_were_imported = models.BooleanField(
        default=False, db_default=False, help_text="So those in the file are not drawn."
    )

    # Read from the content when it is stored.
    format = models.CharField(max_length=20, blank=True, db_default="", default="")
    timed_kind = models.CharField("runs in time as", max_length=13, choices=TimedKind, blank=True)
    elan_urn = models.CharField("ELAN URN", max_length=200, blank=True)

    # They go with the blob, which outlives every cached representation that has it.
    facts = models.ForeignKey(CopyFacts, models.DO_NOTHING, null=True, related_name="cached")
    pdf_page = models.CharField(  # noqa: DJ001
        max_length=32, null=True, help_text="The hash of the page that it names as its PDF."
    )

    objects = CachedQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["elan_urn"], name="cached_by_elan_urn"),
            models.Index(fields=["pdf_page"], name="cached_by_pdf_page"),
        ]

    def __str__(self) -> str:
        return f"{self.media_type[:60]} of {timestamps.format_time(self.created)}"

    @property
    def href(self) -> str:
        return hrefs.href("cached", self.uuid)

    @property
    def title(self) -> str:
        return (self.facts.title if self.facts else "") or self.file_name

    @property
    def payer_key(self) -> int | None:
        return self.uploader_id

    def measure(self) -> int:
        """In full even if the bytes were stored already, or it would tell that someone has them."""
        texts = (self.media_type, self.tool, self.kind, self.file_name)
        return self.count_as(*texts, more=self.blob.added_size())


class Copy(models.Model):
    """Joins a cached representation to a target for one annotation.

    So sharing a target never lets anyone plant, remove or see the copies of another's annotation.
    """

    use = models.ForeignKey(TargetUse, models.CASCADE, related_name="copies", db_index=False)
    cached = models.ForeignKey(CachedRepresentation, models.CASCADE, related_name="copies")
    fragment = models.TextField(blank=True)
    is_original = models.BooleanField(
        default=True, help_text="A later version shows nothing of where the passage was."
    )
    start = models.PositiveIntegerField(null=True, editable=False)
    end = models.PositiveIntegerField(null=True, editable=False)
    located_by = models.CharField(
        max_length=16,
        editable=False,
        default="",
        db_default="",
        help_text="A hash of what `start` and `end` were worked out from.",
    )

    objects = ReusingQuerySet["Copy"].as_manager()

    class Meta:
        verbose_name_plural = "copies"
        constraints = [models.UniqueConstraint(fields=["use", "cached"], name="one_copy_each")]

    def __str__(self) -> str:
        return str(self.cached)

    @property
    def span(self) -> Span | None:
        """Of the passage, in the copy's text."""
        return None if self.start is None or self.end is None else Span(self.start, self.end)


class Fetch(models.Model):
    """A page that the server fetched for someone within the last hour, counted for their limit."""

    principal = models.ForeignKey(Principal, models.CASCADE, related_name="fetches")
    started = models.DateTimeField(default=timestamps.now)

    objects = ReusingQuerySet["Fetch"].as_manager()

    class Meta:
        verbose_name_plural = "fetches"

    def __str__(self) -> str:
        return f"Fetch of {timestamps.format_time(self.started)}"


class Recheck(models.Model):
    """A page that the worker has rechecked within the last `DWAN_RECHECK_HOURS`."""

    page_hash = models.CharField(max_length=32, unique=True)
    started = models.DateTimeField(default=timestamps.now)

    objects = ReusingQuerySet["Recheck"].as_manager()

    def __str__(self) -> str:
        return f"Recheck of {timestamps.format_time(self.started)}"


class FileHold(models.Model):
    """A backup is running. It expires, in case that backup was killed."""

    expires = models.DateTimeField()

    def __str__(self) -> str:
        return f"Until {timestamps.format_time(self.expires)}"
