"""The queries that every signed-in request makes."""

from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any

from axes.models import AccessAttempt
from django.db import DEFAULT_DB_ALIAS
from django.db.models import Exists

from dwan_wire.statements import Statement, columns_of, key_slot, text_slot
from principals.models import Principal, Token

_COLUMNS = columns_of(Principal)


def by_key(key: int) -> Principal | None:
    return _principal(row) if (row := _by_key().first(key=key)) else None


def by_login(login_key: str) -> tuple[Principal, bool] | None:
    """With whether any wrong password has been counted against that login."""
    row = _by_login().first(login=login_key)
    return (_principal(row[:-1]), row[-1]) if row else None


def by_token(digest: str) -> tuple[Principal, datetime | None] | None:
    """With when the token was last used."""
    row = _by_token().first(digest=digest)
    return (_principal(row[:-1]), row[-1]) if row else None


def _principal(row: Sequence[Any]) -> Principal:
    return Principal.from_db(DEFAULT_DB_ALIAS, _COLUMNS, row)


@cache
def _by_key() -> Statement:
    return Statement(Principal.objects.filter(pk=key_slot("key")).values_list(*_COLUMNS))


@cache
def _by_login() -> Statement:
    failures = Exists(AccessAttempt.objects.filter(username=text_slot("login")))
    people = Principal.objects.people().filter(username_key=text_slot("login"))
    return Statement(people.values_list(*_COLUMNS, failures))


@cache
def _by_token() -> Statement:
    tokens = Token.objects.filter(digest=text_slot("digest"))
    return Statement(tokens.values_list(*columns_of(Principal, "principal__"), "last_used"))
