"""Keeps an annotation on a record whole, whichever door changes or deletes it."""

from typing import Any

from django.dispatch import receiver
from pyoxigraph import Triple

from annotations.models import Annotation, Revision
from annotations.signals import annotation_changed
from annotations.sparql.changes import note_changes
from annotations.sparql.graphs import describing
from cache_store.signals import delete_if_unused
from dwan_wire.batches import batched
from principals.cascading import KEYS_PER_QUERY, after_deleting
from principals.models import Principal
from records.models import RecordAnnotation, RecordImage, RecordVersion
from records.open_annotation import indexed_triples
from records.services import curating, proposals


@receiver(annotation_changed)
def follow_change(
    actor: Principal, annotation: Annotation, revision: Revision, is_new: bool, **_: Any
) -> None:
    if is_new or (revision.kind != Revision.Kind.CONTENT and not annotation.published):
        return
    if not (row := RecordAnnotation.objects.filter(annotation=annotation).first()):
        return
    row.annotation = annotation
    if revision.kind == Revision.Kind.CONTENT:
        proposals.follow_edit(row)
    if annotation.published and not row.published:
        proposals.follow_publication(actor, row)


@after_deleting(RecordAnnotation)
def withdraw_with_them(rows: list[RecordAnnotation], **_: Any) -> None:
    """The rows of their parts and curations have gone with them, and those annotations follow."""
    for batch in batched(rows, KEYS_PER_QUERY):
        Annotation.objects.filter(pk__in=[row.annotation_id for row in batch]).delete()
        if masses := {row.mass_id for row in batch if row.mass_id}:
            RecordAnnotation.objects.filter(pk__in=masses, parts=None).delete()
            shortened = Annotation.objects.accessible(None).filter(record_annotation__in=masses)
            note_changes(shortened.values_list("uuid", flat=True))
        if curated := {row.curated_id for row in batch if row.curated_id}:
            curating.settle(list(RecordAnnotation.objects.filter(pk__in=curated).whole()))


@after_deleting(RecordVersion)
def delete_copies(rows: list[RecordVersion], **_: Any) -> None:
    delete_if_unused({version.cached_id for version in rows})


@after_deleting(RecordImage)
def delete_images(rows: list[RecordImage], **_: Any) -> None:
    delete_if_unused({image.cached_id for image in rows})


@receiver(describing)
def describe(annotations: list[Annotation], origin: str, **_: Any) -> dict[int, list[Triple]]:
    rows = RecordAnnotation.objects.filter(annotation__in=annotations).whole()
    return {row.annotation_id: indexed_triples(row, origin) for row in rows}
