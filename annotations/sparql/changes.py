"""The log from which each machine's index learns what is published."""

from collections.abc import Iterable
from uuid import UUID

from django.db.models import F

from annotations.models import Annotation, PublicationChange, PublicationLog
from dwan_wire.database.transactions import one_transaction

_ONLY_ROW = 1


def current_log() -> PublicationLog:
    return PublicationLog.objects.filter(pk=_ONLY_ROW).first() or _start_log()


@one_transaction
def _start_log() -> PublicationLog:
    log, is_new = PublicationLog.objects.get_or_create(pk=_ONLY_ROW)
    if is_new:
        _note(Annotation.objects.accessible(None).values_list("uuid", flat=True), log.number)
    return log


@one_transaction
def discard_log() -> None:
    """Every index is then built anew."""
    PublicationLog.objects.all().delete()
    PublicationChange.objects.all().delete()


@one_transaction
def note_changes(uuids: Iterable[UUID]) -> None:
    # The row stays locked until the commit, so numbers become visible in their order.
    while not PublicationLog.objects.update(number=F("number") + 1):
        _start_log()
    _note(uuids, current_log().number)


def _note(uuids: Iterable[UUID], number: int) -> None:
    PublicationChange.objects.bulk_create(
        (PublicationChange(uuid=uuid, number=number) for uuid in uuids),
        update_conflicts=True,
        unique_fields=["uuid"],
        update_fields=["number"],
        batch_size=1000,
    )
