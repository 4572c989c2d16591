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
    _refuse_if_unclear(actor, writable[0])
    return writable[:1]


def _refuse_if_unclear(actor: Principal, chosen: TargetUse) -> None:
    """`actor` may mean another annotation. That is harmless if `chosen`'s people can read it."""
    # An administrator's power over every annotation says nothing of which one is meant.
    as_anyone = Principal(pk=actor.pk)
    others = TargetUse.objects.filter(target=chosen.target_id).current().exclude(pk=chosen.pk)
    rivals = others.changeable(as_anyone) | others.readable(as_anyone).filter(pk__lt=chosen.pk)
    for person in Principal.objects.filter(pk__in=[chosen.added_by_id, chosen.annotation.owner_id]):
        if rivals.exclude(pk__in=others.readable(person)).exists():
            raise Conflict(
                "Several people's annotations have this target. "
                "Add ?annotation= and the id of the one that the copy is for."
            )
