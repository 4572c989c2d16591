"""What each person stores, against their limit.

Every `Counted` row says what it weighs and who added it. A person's `Allowance` holds the sum, and
changes in the same transaction as the rows, so that no write has to add them up.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import F
from django.db.models.functions import Greatest
from django.dispatch import receiver
from django.template.defaultfilters import filesizeformat

from dwan_wire.errors import TooLarge
from principals.cascading import cascade_ended
from principals.models import Allowance, Counted, Principal

# Plain SQL, since every write runs it. One statement, so that two writes cannot take the same room.
_TAKE_ROOM = (
    f"UPDATE {Allowance._meta.db_table} SET used_bytes = used_bytes + %s "
    "WHERE principal_id = %s AND used_bytes + %s <= COALESCE(own_limit, %s)"
)


def check_room(person: Principal, size: int) -> None:
    """Takes nothing. It refuses an upload by its declared length, or an import at its start."""
    allowance = Allowance.of(person)
    if size > allowance.free_bytes:
        raise _refusal(allowance, size)


def charge(person: Principal, size: int) -> None:
    """Late in the write's transaction, since that person's other writes wait for its commit."""
    if _take_room(person, size):
        return
    _open_allowance(person)
    if not _take_room(person, size):
        raise _refusal(Allowance.of(person), size)


def charge_beyond_limit(person: Principal, size: int) -> None:
    """For what must work however full the account is."""
    _open_allowance(person)
    Allowance.objects.filter(principal=person).update(used_bytes=F("used_bytes") + size)


def refund(payer: int | None, size: int) -> None:
    if payer and size:
        rest = Greatest(F("used_bytes") - size, 0)
        Allowance.objects.filter(principal=payer).update(used_bytes=rest)


def set_limit(person: Principal, limit: int | None) -> None:
    """With None, the server's setting holds."""
    _open_allowance(person)
    Allowance.objects.filter(principal=person).update(own_limit=limit)


@receiver(cascade_ended)
def refund_deleted(rows: Iterable[object], **_: Any) -> None:
    freed = Counter[int]()
    for row in rows:
        if isinstance(row, Counted) and row.payer_key:
            freed[row.payer_key] += row.counted_bytes
    # One order for all callers, so that two of them cannot deadlock.
    for payer in sorted(freed):
        refund(payer, freed[payer])


def _take_room(person: Principal, size: int) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(_TAKE_ROOM, [size, person.pk, size, settings.DWAN_MAX_ACCOUNT_BYTES])
        return cursor.rowcount == 1


def _open_allowance(person: Principal) -> None:
    Allowance.objects.bulk_create([Allowance(principal=person)], ignore_conflicts=True)


def _refusal(allowance: Allowance, size: int) -> TooLarge:
    used, limit, needed = (
        filesizeformat(amount).replace("\xa0", " ")
        for amount in (allowance.used_bytes, allowance.limit, size)
    )
    whose = "" if allowance.own_limit is None else "set for you in place of "
    return TooLarge(
        f"This needs {needed} of storage, and you have used {used} of your {limit} "
        f"({whose}DWAN_MAX_ACCOUNT_BYTES). To free room, delete annotations, their earlier "
        "versions or cached copies, or ask an administrator for more."
    )
