"""A write only adds an event to its transaction. Who is told is worked out in the background."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from uuid import UUID

from django.dispatch import receiver

from annotations.models import Annotation, Revision
from annotations.signals import annotation_changed, passages_changed
from dwan_wire.database.inserting import insert
from dwan_wire.hrefs import new_id
from notebooks.announcements import annotation_filed, notebook_shared
from notebooks.models import Notebook
from principals.models import Principal
from subscriptions.models import Event

_occasion = ContextVar[UUID | None]("occasion", default=None)


@contextmanager
def as_one_occasion() -> Iterator[None]:
    """Of the changes made meanwhile, each person is told of the first that concerns them."""
    token = _occasion.set(new_id())
    try:
        yield
    finally:
        _occasion.reset(token)


@receiver(annotation_changed)
def record_change(
    actor: Principal, annotation: Annotation, revision: Revision, is_new: bool, **_: Any
) -> None:
    kind = Event.Kind.CREATED if is_new else Event.Kind.REVISED
    details = {"revision": revision.pk, "sharing": revision.sharing}
    _record(annotation, is_new, kind=kind, actor=actor, details=details)


@receiver(annotation_filed)
def record_filing(
    actor: Principal, annotation: Annotation, notebook: Notebook, is_new: bool, **_: Any
) -> None:
    _record(annotation, is_new, kind=Event.Kind.FILED, actor=actor, notebook=notebook)


@receiver(notebook_shared)
def record_notebook_grants(
    actor: Principal, notebook: Notebook, before: set[int], after: set[int], **_: Any
) -> None:
    details = {"before": sorted(before), "after": sorted(after)}
    insert(Event(kind=Event.Kind.NOTEBOOK_SHARED, actor=actor, notebook=notebook, details=details))


@receiver(passages_changed)
def record_passages(statuses: dict[int, str], **_: Any) -> None:
    kind, rows = Event.Kind.PASSAGE, statuses.items()
    insert(*(Event(kind=kind, annotation_id=key, details={"status": new}) for key, new in rows))


def _record(annotation: Annotation, is_new: bool, **fields: Any) -> None:
    occasion = annotation.uuid if is_new else _occasion.get() or new_id()
    insert(Event(annotation=annotation, occasion=occasion, **fields))
