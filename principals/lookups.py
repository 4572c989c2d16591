"""The queries that every signed-in request makes."""

from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any

from axes.models import AccessAttempt
from django.db import DEFAULT_DB_ALIAS
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Left

from dwan_wire.database.statements import Statement, columns_of, key_slot, text_slot
from principals.models import Principal, Token

LOCKOUT_NAME_LENGTH = 150

_COLUMNS = columns_of(Principal)


def by_key(key: int) -> Principal | None:
    return _principal(row) if (row := _by_key().first(key=key)) else None


def by_login(login_key: str, address_key: str = "") -> list[tuple[Principal, bool]]:
    """Whoever has this login, and then whoever has this confirmed address.

    Each comes with whether any wrong password has been counted against them.
    """
    rows = _by_login(or_address=bool(address_key)).rows(login=login_key, address=address_key)
    found = [(_principal(columns), has_failures) for *columns, has_failures in rows]
    return sorted(found, key=lambda pair: pair[0].username_key != login_key)


def by_token(digest: str) -> tuple[Principal, datetime | None] | None:
    """With when the token was last used."""
    rows = _by_token().rows(digest=digest)
    return next(((_principal(columns), last_used) for *columns, last_used in rows), None)


def _principal(row: Sequence[Any]) -> Principal:
    return Principal.from_db(DEFAULT_DB_ALIAS, _COLUMNS, row)


@cache
def _by_key() -> Statement:
    return Statement(Principal.objects.filter(pk=key_slot("key")).values_list(*_COLUMNS))


@cache
def _by_login(*, or_address: bool) -> Statement:
    is_named = Q(username_key=text_slot("login"))
    if or_address:
        is_named |= Q(email_key=text_slot("address"), email_confirmed=True)
    lockout_name = Left(OuterRef("username_key"), LOCKOUT_NAME_LENGTH)
    failures = Exists(AccessAttempt.objects.filter(username=lockout_name))
    people = Principal.objects.people().filter(is_named)
    return Statement(people.values_list(*_COLUMNS, failures))


@cache
def _by_token() -> Statement:
    tokens = Token.objects.filter(digest=text_slot("digest"))
    return Statement(tokens.values_list(*columns_of(Principal, "principal__"), "last_used"))
