"""Which annotations a new copy of a target is joined for.

Whoever can read a target can put it on an annotation of their own, and then share that annotation
or hand it over. So the right to write on an annotation does not show that a copy is meant for it.
"""

from uuid import UUID

from annotations.access import AnnotationQuerySet
from annotations.models import Annotation, Revision, Target, TargetUse
from dwan_wire.errors import Conflict, Forbidden, NotFound
from principals.levels import Level
from principals.models import Principal


def uses_open_to(
    actor: Principal, target: Target, annotation: UUID | None = None
) -> list[TargetUse]:
    """The named annotation's use of the target. Without a name, those that `actor` must mean."""
    uses = TargetUse.objects.filter(target=target).current()
    if annotation:
        uses = uses.filter(annotation=Annotation.objects.fetch(actor, annotation, Level.WRITE))
        if not uses.exists():
            raise NotFound(f"Annotation {annotation} does not have the target {target.uuid}.")
    writable = list(uses.changeable(actor).order_by("pk"))
    if not writable:
        raise Forbidden(f"This needs the level 'write' on an annotation of target {target.uuid}.")
    if annotation:
        return writable
    adders = _who_added(target, Annotation.objects.filter(uses__in=uses.changeable(actor)))
    if own := [use for use in writable if adders.get(use.annotation_id) == actor.pk]:
        return own
    oldest = writable[0]
    _refuse_if_unclear(actor, oldest, adders.get(oldest.annotation_id))
    return [oldest]


def _who_added(target: Target, annotations: AnnotationQuerySet) -> dict[int, int | None]:
    """By each annotation's key, who put the target on it. None where that is no longer known."""
    revisions = Revision.objects.filter(annotation__in=annotations).exclude(
        kind=Revision.Kind.SHARING
    )
    rows = revisions.order_by("pk").values_list("annotation", "author", "kind", "targets")
    adders, settled = dict[int, int | None](), set()
    for key, author, kind, targets in rows.iterator():
        names_it = str(target.uuid) in targets
        # A deleted version no longer says which targets it had, so it may have been the first.
        if key not in settled and (names_it or kind == Revision.Kind.ERASED):
            adders[key] = author if adders.get(key, author) == author else None
            if names_it:
                settled.add(key)
    return adders


def _refuse_if_unclear(actor: Principal, chosen: TargetUse, adder: int | None) -> None:
    """`actor` may mean another annotation. That is harmless if `chosen`'s people can read it."""
    # An administrator's power over every annotation says nothing of which one is meant.
    as_anyone = Principal(pk=actor.pk)
    others = TargetUse.objects.filter(target=chosen.target_id).current().exclude(pk=chosen.pk)
    rivals = others.changeable(as_anyone) | others.readable(as_anyone).filter(pk__lt=chosen.pk)
    for person in Principal.objects.filter(pk__in=[adder, chosen.annotation.owner_id]):
        if rivals.exclude(pk__in=others.readable(person)).exists():
            raise Conflict(
                "Several people's annotations have this target. "
                "Add ?annotation= and the id of the one that the copy is for."
            )
