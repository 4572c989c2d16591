"""Turns waiting events into notices. Several workers may do so at once, or be killed at it."""

import logging

from django.db import InterfaceError, OperationalError

from dwan_wire import timestamps
from dwan_wire.batches import batched
from dwan_wire.database.transactions import one_transaction
from subscriptions.models import Event, Notice
from subscriptions.notifying.news import notices_for
from subscriptions.notifying.retrying import next_attempt

logger = logging.getLogger(__name__)

_BATCH = 500
_NOTICES_PER_TRANSACTION = 500


def deliver_events() -> None:
    waiting = Event.objects.exclude(postponed_until__gt=timestamps.now()).order_by("pk")
    while events := list(waiting[:_BATCH]):
        _deliver(events)
        if len(events) < _BATCH:
            return


def _deliver(events: list[Event]) -> None:
    try:
        _replace(events, notices_for(events))
    except (InterfaceError, OperationalError):
        raise
    except Exception as error:  # One event, say on a record whose file is lost, holds up no other.
        if len(events) > 1:
            for event in events:
                _deliver([event])
        else:
            _postpone(events[0], error)


def _replace(events: list[Event], notices: list[Notice]) -> None:
    """In short turns, so that SQLite's other writers get theirs. Doing it twice adds nothing."""
    for batch in batched(notices, _NOTICES_PER_TRANSACTION):
        _store(batch)
    _forget(events)


@one_transaction
def _store(notices: list[Notice]) -> None:
    Notice.objects.bulk_create(notices, ignore_conflicts=True)


@one_transaction
def _forget(events: list[Event]) -> None:
    Event.objects.filter(pk__in=[event.pk for event in events]).delete()


@one_transaction
def _postpone(event: Event, error: Exception) -> None:
    stored = Event.objects.filter(pk=event.pk)
    if again := next_attempt(event.created):
        logger.warning("The notices of event %s have to wait: %r", event.pk, error)
        stored.update(postponed_until=again)
    else:
        logger.error("The notices of event %s are given up: %r", event.pk, error)
        stored.delete()
