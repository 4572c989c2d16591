"""Django's delete signals, gathered so that a receiver hears of all the rows of a delete at once.

A cascade then costs a few queries for each kind of row, and not for each row.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from django.db.models import Exists, Model, OuterRef, QuerySet
from django.db.models.signals import post_delete, pre_delete
from django.dispatch import Signal

from dwan_wire.batches import batched

F = TypeVar("F", bound=Callable[..., None])
M = TypeVar("M", bound=Model)

KEYS_PER_QUERY = 500

cascade_ended = Signal()
"""Sent with the watched `rows` that a delete and all its receivers have removed."""

_rows_deleted = Signal()
_whole_cascade: ContextVar[list[Model] | None] = ContextVar("whole_cascade", default=None)


@dataclass
class _Delete:
    awaited: set[tuple[type[Model], int]] = field(default_factory=set)
    gone: dict[type[Model], list[Model]] = field(default_factory=lambda: defaultdict(list))


def watch(model: type[Model]) -> None:
    pre_delete.connect(_await_row, model)
    post_delete.connect(_gather_row, model)


def after_deleting(model: type[Model]) -> Callable[[F], F]:
    """The receiver gets `rows`, and as `origin` what `delete` was called on."""

    def connect(receiver: F) -> F:
        watch(model)
        _rows_deleted.connect(receiver, model)
        return receiver

    return connect


def unused(model: type[M], keys: set[int], *relations: str) -> Iterator[QuerySet[M]]:
    """In batches, those of these rows that nothing refers to by any of the relations."""
    for batch in batched(sorted(keys), KEYS_PER_QUERY):
        rows = model._base_manager.filter(pk__in=batch)
        # Locked first: otherwise two deletes could each see the other's user, and both leave it.
        list(rows.order_by("pk").select_for_update().values_list("pk"))
        for name in relations:
            relation: Any = model._meta.get_field(name)
            users = relation.related_model.objects.filter(**{relation.field.name: OuterRef("pk")})
            rows = rows.filter(~Exists(users))
        yield rows


def _await_row(sender: type[Model], instance: Model, origin: object, **_: Any) -> None:
    """Django announces every row before it deletes the first."""
    vars(origin).setdefault("_delete", _Delete()).awaited.add((sender, instance.pk))


def _gather_row(sender: type[Model], instance: Model, origin: object, **_: Any) -> None:
    delete: _Delete = vars(origin)["_delete"]
    delete.awaited.discard((sender, instance.pk))
    delete.gone[sender].append(instance)
    if delete.awaited:
        return
    del vars(origin)["_delete"]
    if (whole := _whole_cascade.get()) is not None:
        _announce(delete, origin, whole)
        return
    token = _whole_cascade.set(whole := [])
    try:
        _announce(delete, origin, whole)
    finally:
        _whole_cascade.reset(token)
    cascade_ended.send(None, rows=whole)


def _announce(delete: _Delete, origin: object, whole: list[Model]) -> None:
    for model, rows in delete.gone.items():
        whole += rows
        _rows_deleted.send(model, rows=rows, origin=origin)
