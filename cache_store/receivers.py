"""Which annotations a new copy of a target is joined for.

Whoever can read a target can put it on an annotation of their own, and then share that annotation
or hand it over. So the right to write on an annotation does not show that a copy is meant for it.
"""

from uuid import UUID

from annotations.models import Annotation, Target, TargetUse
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
    if own := [use for use in writable if use.added_by_id == actor.pk]:
        return own
    if (first := writable[0]).is_reuse or _has_a_rival(first, actor):
        raise Conflict(
            "The target alone does not say whose annotation this copy is for. "
            "Add ?annotation= and its id."
        )
    return [first]


def _has_a_rival(first: TargetUse, actor: Principal) -> bool:
    """`actor` may mean another annotation. That is harmless if `first`'s people can read it."""
    others = TargetUse.objects.filter(target=first.target_id).current().exclude(pk=first.pk)
    # An administrator's power over every annotation says nothing of which one is meant.
    rivals = others.changeable(Principal(pk=actor.pk))
    people = Principal.objects.filter(pk__in=[first.added_by_id, first.annotation.owner_id])
    return any(rivals.exclude(pk__in=others.readable(person)).exists() for person in people)
