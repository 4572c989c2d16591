import hashlib
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any, Self
from urllib.parse import quote
from uuid import UUID

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import OuterRef, Q
from django.urls import reverse
from django.utils.functional import cached_property

from annotations.models import Annotation
from cache_store.blobs import open_blob
from cache_store.models import CachedRepresentation
from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.database.subqueries import Exists, has_row
from dwan_wire.errors import NotFound
from dwan_wire.text import fold
from principals.models import Membership, Principal
from records.documents.configuration import CURATION, FACETS, MASS, MASS_CURATION, configuration
from records.documents.document import Document, from_bytes
from records.documents.formats import FORMATS


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


def path_hash(path: str) -> str:
    """Alike for all the ids that one decoded URL could mean."""
    return digest(path.replace("+", " "))


def service_path(*segments: object) -> str:
    encoded = (quote(str(segment), safe="") for segment in segments)
    path = "/".join([settings.DWAN_BASE_PATH, "services", *encoded])
    # A client resolves the ids `.` and `..` away, unless they are tied to the segment before.
    return re.sub(r"/(?=\.\.?(/|\Z))", "%2F", path)


INDEXED_UNIT_LENGTH = 100
# Without parameters, which SQLite would not match with the index.
UNIT_START = models.Func(
    "folded_unit",
    template=f"SUBSTR(%(expressions)s, 1, {INDEXED_UNIT_LENGTH})",
    output_field=models.TextField(),
)


class RecordQuerySet(ReusingQuerySet["Record"]):
    def curated_by(self, principal: Principal) -> Self:
        if principal.is_admin:
            return self.all()
        ids = (OuterRef(name) for name in ("institution", "collection", "unit"))
        return self.filter(Exists(CuratorRole.objects.held_by(principal).covering(*ids)))


class Record(models.Model):
    """A unit of a collection. What it says is in its versions."""

    institution = models.TextField()
    collection = models.TextField()
    unit = models.TextField()
    occurrence = models.TextField(  # noqa: DJ001
        "occurrenceID", null=True, editable=False, help_text="Null if it has not been read yet."
    )
    key = models.CharField(max_length=32, unique=True, editable=False)
    path_hash = models.CharField(max_length=32, db_index=True, editable=False)
    folded_institution = models.TextField(editable=False)
    folded_collection = models.TextField(editable=False)
    folded_unit = models.TextField(editable=False)
    provider = models.TextField(
        blank=True, help_text="What is fetched from this address supersedes the current version."
    )
    current = models.OneToOneField(
        "RecordVersion", models.SET_NULL, null=True, related_name="current_of", editable=False
    )

    objects = RecordQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(UNIT_START, name="record_by_unit")]

    def __str__(self) -> str:
        return " : ".join(filter(None, self.ids))

    @classmethod
    def of(
        cls,
        institution: str,
        collection: str,
        unit: str,
        occurrence: str = "",
        is_twin: bool = False,
    ) -> Self:
        """A twin shares its three ids with an earlier record, and differs in its `occurrence`."""
        record = cls(
            institution=institution,
            collection=collection,
            unit=unit,
            occurrence=occurrence,
            key=digest(institution, collection, unit, *[occurrence] * is_twin),
            folded_institution=fold(institution),
            folded_collection=fold(collection),
            folded_unit=fold(unit),
        )
        record.path_hash = path_hash("/".join(record.segments))
        return record

    @property
    def ids(self) -> tuple[str, str, str]:
        return self.institution, self.collection, self.unit

    @property
    def is_twin(self) -> bool:
        return bool(self.occurrence) and self.key != digest(*self.ids)

    @property
    def segments(self) -> list[str]:
        """Of its URI. An empty one would be lost on the way."""
        return [part or "-" for part in self.ids] + [self.occurrence or ""] * self.is_twin


class Searchable(models.Model):
    """Each field holds folded values, every one between two line breaks."""

    taxon = models.TextField(editable=False, default="")
    family = models.TextField(editable=False, default="")
    collector = models.TextField(editable=False, default="")
    country = models.TextField(editable=False, default="")

    class Meta:
        abstract = True

    def set_facets(self, *documents: Document) -> None:
        found = [document.facets() for document in documents]
        for name in FACETS:
            values = sorted({value for facets in found for value in facets[name]})
            setattr(self, name, "\n".join(["", *values, ""]))


class RecordVersionQuerySet(ReusingQuerySet["RecordVersion"]):
    def whole(self) -> Self:
        return self.select_related("record", "cached__blob__head", "cached__uploader")


class RecordVersion(Searchable):
    """It never changes, is public, and outlives the annotations on it."""

    record = models.ForeignKey(Record, models.CASCADE, related_name="versions", db_index=False)
    number = models.BigIntegerField(help_text="When it arrived, in milliseconds since 1970.")
    format = models.CharField(max_length=20)
    cached = models.OneToOneField(
        CachedRepresentation, models.PROTECT, related_name="record_version"
    )
    source = models.TextField(blank=True, help_text="The address or file that it came from.")
    name = models.TextField("scientific name", blank=True)

    objects = RecordVersionQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["record", "number"], name="numbered_once")]

    def __str__(self) -> str:
        return f"{self.record}, version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("record", args=[self.cached.uuid])

    @property
    def path(self) -> str:
        return service_path("records", *self.record.segments, self.number, self.format)

    @property
    def is_current(self) -> bool:
        return self.record.current_id == self.pk

    @property
    def format_title(self) -> str:
        return FORMATS[self.format].title

    def read(self) -> Document:
        with open_blob(self.cached.blob) as file:
            return from_bytes(FORMATS[self.format], file.read())


class RecordImage(models.Model):
    """The copy of an image that a record links to. It is public, and lasts as the record does."""

    record = models.ForeignKey(Record, models.CASCADE, related_name="images", db_index=False)
    link = models.TextField()
    key = models.CharField(max_length=32, help_text="Of the link.")
    cached = models.OneToOneField(CachedRepresentation, models.CASCADE, related_name="record_image")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["record", "key"], name="image_kept_once")]

    def __str__(self) -> str:
        return self.link[:120]


class RecordAnnotationQuerySet(ReusingQuerySet["RecordAnnotation"]):
    def readable(self, principal: Principal | None) -> Self:
        own = Annotation.objects.filter(pk=OuterRef("annotation"))
        return self.filter(has_row(own.accessible(principal)))

    def proposals(self) -> Self:
        return self.filter(version__isnull=False, curated=None)

    def curated_by(self, principal: Principal) -> Self:
        """The published proposals that `principal` may decide on."""
        record = Record.objects.filter(pk=OuterRef("version__record")).curated_by(principal)
        return self.readable(None).proposals().filter(Exists(record))

    def with_a_decision(self) -> Self:
        curations = RecordAnnotation.objects.filter(curated__isnull=False)
        return self.filter(pk__in=curations.values("curated"))

    def without_curator(self) -> Self:
        """The proposals on records that only administrators can decide on."""
        ids = (
            OuterRef(f"version__record__{name}") for name in ("institution", "collection", "unit")
        )
        return self.proposals().exclude(has_row(CuratorRole.objects.filled().covering(*ids)))

    def whole(self) -> Self:
        related = ("annotation__owner", "version__record", "version__cached__blob__head")
        return self.select_related(*related, "mass__annotation").defer("annotation__search_text")

    def in_batches(self, size: int = 200) -> Iterator[list[Any]]:
        last = 0
        while batch := list(self.filter(pk__gt=last).order_by("pk")[:size]):
            yield batch
            last = batch[-1].pk

    def fetch(self, principal: Principal | None, uuid: UUID) -> "RecordAnnotation":
        annotation = Annotation.objects.fetch(principal, uuid)
        if found := self.whole().filter(annotation=annotation).first():
            return found
        raise NotFound(f"Annotation {uuid} is not about a specimen record.")


class RecordAnnotation(Searchable):
    """What makes an annotation a proposal, a curation, or the link between several of either.

    No other door can make one of these, so a body that merely looks like a curation is none.
    """

    annotation = models.OneToOneField(Annotation, models.CASCADE, related_name="record_annotation")
    motivation = models.CharField("type", max_length=60)
    version = models.ForeignKey(
        RecordVersion, models.PROTECT, null=True, related_name="annotations"
    )
    curated = models.ForeignKey("self", models.CASCADE, null=True, related_name="curations")
    mass = models.ForeignKey("self", models.CASCADE, null=True, related_name="parts")
    published = models.DateTimeField(null=True)
    decisions = models.JSONField(default=list, help_text="Of a curation: element, result, comment.")
    is_settled = models.BooleanField("decided", default=False)

    objects = RecordAnnotationQuerySet.as_manager()

    def __str__(self) -> str:
        return str(self.annotation)

    @property
    def is_mass(self) -> bool:
        return self.motivation in (MASS, MASS_CURATION)

    @property
    def is_curation(self) -> bool:
        return self.motivation in (CURATION, MASS_CURATION)

    @property
    def type_label(self) -> str:
        return configuration().label_of(self.motivation)

    @property
    def state(self) -> str:
        if self.is_settled:
            return "decided"
        return "open" if self.published else "draft"

    @property
    def time(self) -> datetime:
        return self.published or self.annotation.created

    @property
    def path(self) -> str:
        return annotation_path(self.annotation.uuid)

    @cached_property
    def subject(self) -> RecordVersion:
        """Of anything but a mass annotation."""
        assert self.version is not None
        return self.version

    def members(self) -> RecordAnnotationQuerySet:
        """The parts of a mass annotation, and otherwise itself."""
        members = Q(mass=self) if self.is_mass else Q(pk=self.pk)
        return RecordAnnotation.objects.filter(members).whole().order_by("pk")


def annotation_path(uuid: UUID) -> str:
    authority, namespace = settings.DWAN_RECORD_AUTHORITY, settings.DWAN_RECORD_NAMESPACE
    return service_path("annotations", authority, namespace, uuid)


class CuratorRoleQuerySet(ReusingQuerySet["CuratorRole"]):
    def held_by(self, principal: Principal) -> Self:
        groups = Membership.objects.filter(member=principal).values("group")
        return self.filter(Q(principal=principal) | Q(principal__in=groups))

    def filled(self) -> Self:
        """By an active person, or by a group that has one."""
        members = Membership.objects.filter(group=OuterRef("principal"), member__is_active=True)
        is_someone = Q(principal__is_group=False) | has_row(members)
        return self.filter(is_someone, principal__is_active=True)

    def covering(self, institution: object, collection: object, unit: object) -> Self:
        return self.filter(
            Q(collection="") | Q(collection=collection),
            Q(unit="") | Q(unit=unit),
            institution=institution,
        )


class CuratorRole(models.Model):
    """It names ids and not records, so it also covers those that arrive later."""

    principal = models.ForeignKey(
        Principal, models.CASCADE, related_name="curator_roles", verbose_name="curator"
    )
    institution = models.CharField(max_length=500, help_text="Exactly as the records have it.")
    collection = models.CharField(max_length=500, blank=True, help_text="Empty for all of them.")
    unit = models.CharField(max_length=500, blank=True, help_text="Empty for all of them.")

    objects = CuratorRoleQuerySet.as_manager()

    def __str__(self) -> str:
        return " : ".join(filter(None, (self.institution, self.collection, self.unit)))

    def clean(self) -> None:
        if self.unit and not self.collection:
            raise ValidationError({"collection": "A role for one unit needs its collection."})
