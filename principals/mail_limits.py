"""DWAN_MAILS_PER_HOUR: how much mail one sender can cause, and one mailbox can be sent of a kind.

Each of these has a key. The counts are in the database, so that they hold across processes.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils.crypto import salted_hmac

from dwan_wire import timestamps
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import TooMany
from principals.models import MailTally, Principal
from principals.proxies import network_of

_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Room:
    mails: int
    grows: datetime
    """When one more is allowed."""


def client_key(address: str | None) -> str:
    return _key(f"client {address and network_of(address)}")


def account_key(account: Principal) -> str:
    return _key(f"account {account.uuid}")


def mailbox_key(kind: str, address: str) -> str:
    """By kind, so that a flood of one cannot keep a password reset from its owner."""
    name, _, domain = address.strip().lower().rpartition("@")
    return _key(f"{kind} {name.partition('+')[0]}@{domain}")


def room_of(key: str) -> Room:
    return rooms_of([key])[key]


def rooms_of(keys: Collection[str]) -> dict[str, Room]:
    tallies = MailTally.objects.in_bulk(keys, field_name="key")
    return {key: _room(tallies.get(key)) for key in keys}


def _room(tally: MailTally | None) -> Room:
    counted = _recent(tally)[-settings.DWAN_MAILS_PER_HOUR :] if tally else []
    oldest = datetime.fromisoformat(counted[0]) if counted else timestamps.now()
    return Room(settings.DWAN_MAILS_PER_HOUR - len(counted), oldest + _HOUR)


def check(*keys: str) -> None:
    if full := [room.grows for room in map(room_of, keys) if not room.mails]:
        minutes = math.ceil((max(full) - timestamps.now()) / timedelta(minutes=1))
        raise TooMany(
            "Too much mail has been asked for, by you or for that address (DWAN_MAILS_PER_HOUR). "
            f"Try again in {minutes} minute{'s' * (minutes != 1)}."
        )


@one_transaction
def spend(*keys: str) -> None:
    """Count one mail for all the keys, or refuse it and count nothing."""
    tallies = _locked(keys)
    check(*keys)
    _count(tallies, keys)


@one_transaction
def count_sent(*keys: str) -> None:
    """One mail for each time that a key is given."""
    _count(_locked(keys), keys)


def _locked(keys: tuple[str, ...]) -> list[MailTally]:
    # An upsert locks the row whether or not it was there.
    MailTally.objects.bulk_create(
        (MailTally(key=key, latest=timestamps.now()) for key in sorted(set(keys))),
        update_conflicts=True,
        unique_fields=["key"],
        update_fields=["latest"],
    )
    return list(MailTally.objects.filter(key__in=keys))


def _count(tallies: list[MailTally], keys: tuple[str, ...]) -> None:
    now = timestamps.now()
    for tally in tallies:
        tally.times = [*_recent(tally), *[now.isoformat()] * keys.count(tally.key)]
    MailTally.objects.bulk_update(tallies, ["times"])
    MailTally.objects.filter(latest__lt=now - _HOUR).delete()


def _recent(tally: MailTally) -> list[str]:
    since = timestamps.now() - _HOUR
    return [time for time in tally.times if datetime.fromisoformat(time) > since]


def _key(subject: str) -> str:
    """So that the table is no list of the addresses that people have typed."""
    return salted_hmac("mail limits", subject, algorithm="sha256").hexdigest()
