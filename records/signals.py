"""Keeps an annotation on a record whole, whichever door changes or deletes it."""

from typing import Any

from django.db.models.signals import post_delete
from django.dispatch import receiver
from pyoxigraph import Triple

from annotations.models import Annotation, Revision
from annotations.signals import annotation_changed
from annotations.sparql.changes import note_changes
from annotations.sparql.graphs import describing
from cache_store.models import CachedRepresentation
from principals.models import Principal
from records.models import RecordAnnotation, RecordVersion
from records.open_annotation import indexed_triples
from records.services import curating, proposals


@receiver(annotation_changed)
def follow_change(
    actor: Principal, annotation: Annotation, revision: Revision, is_new: bool, **_: Any
) -> None:
    if is_new or not (row := RecordAnnotation.objects.filter(annotation=annotation).first()):
        return
    row.annotation = annotation
    if revision.kind == Revision.Kind.CONTENT:
        proposals.follow_edit(row)
    if annotation.published and not row.published:
        proposals.follow_publication(actor, row)


@receiver(post_delete, sender=RecordAnnotation)
def withdraw_with_it(instance: RecordAnnotation, **_: Any) -> None:
    """The rows of its parts and curations have gone with it, and their annotations follow."""
    Annotation.objects.filter(pk=instance.annotation_id).delete()
    if instance.mass_id:
        RecordAnnotation.objects.filter(pk=instance.mass_id, parts=None).delete()
        mass = Annotation.objects.accessible(None).filter(record_annotation=instance.mass_id)
        note_changes(mass.values_list("uuid", flat=True))
    if instance.curated_id:
        curating.settle(list(RecordAnnotation.objects.filter(pk=instance.curated_id).whole()))


@receiver(post_delete, sender=RecordVersion)
def delete_copy(instance: RecordVersion, **_: Any) -> None:
    CachedRepresentation.objects.filter(pk=instance.cached_id, copies=None).delete()


@receiver(describing)
def describe(annotations: list[Annotation], origin: str, **_: Any) -> dict[int, list[Triple]]:
    rows = RecordAnnotation.objects.filter(annotation__in=annotations).whole()
    return {row.annotation_id: indexed_triples(row, origin) for row in rows}
