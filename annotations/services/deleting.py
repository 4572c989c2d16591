"""Deleting many annotations, in turns that are short enough for other writers to get theirs."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Count, QuerySet
from django.dispatch import receiver

from annotations.models import Annotation, Revision, TargetUse
from dwan_wire.batches import batched
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import Forbidden
from principals.models import Principal
from principals.signals import deleting_work

_ANNOTATIONS_PER_TURN = 200
_ROWS_PER_TURN = 2000


def delete_several(actor: Principal, annotations: QuerySet[Annotation]) -> None:
    """Each goes wholly or not at all, so doing it again finishes what was interrupted."""
    if not actor.is_admin:
        raise Forbidden("Only an administrator can do this.")
    keys = list(annotations.order_by("pk").values_list("pk", flat=True))
    for batch in batched(keys, _ANNOTATIONS_PER_TURN):
        for turn in _turns(batch):
            _delete(annotations.filter(pk__in=turn))


def _turns(keys: list[int]) -> Iterator[list[int]]:
    """Fewer at once where they have many targets or a long history."""
    weights = dict.fromkeys(keys, 0)
    for model in (TargetUse, Revision):
        rows = model.objects.filter(annotation__in=keys).values_list("annotation")
        for key, count in rows.annotate(Count("pk")):
            weights[key] += count
    turn, total = list[int](), 0
    for key, weight in weights.items():
        if turn and total + weight > _ROWS_PER_TURN:
            yield turn
            turn, total = [], 0
        turn.append(key)
        total += weight
    yield turn


@one_transaction
def _delete(annotations: QuerySet[Annotation]) -> None:
    rows = Annotation.objects.filter(pk__in=annotations.values("pk")).order_by("pk")
    locked = list(rows.select_for_update(no_key=True).values_list("pk", flat=True))
    rows.filter(pk__in=locked).only("uuid", "published").delete()


@receiver(deleting_work)
def delete_own_annotations(actor: Principal, owner: int, **_: Any) -> None:
    delete_several(actor, Annotation.objects.filter(owner=owner))
