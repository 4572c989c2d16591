"""The queries that every signed-in request makes."""

from datetime import datetime
from typing import Any

from axes.models import AccessAttempt
from django.db.models import OuterRef, Q
from django.db.models.functions import Left

from dwan_wire.database.reuse import one_step
from dwan_wire.database.subqueries import Exists
from principals.models import Principal, Token

LOCKOUT_NAME_LENGTH = 150


def by_key(key: int) -> Principal | None:
    return Principal.objects.filter(pk=key).first()


def by_login(login_key: str, address_key: str = "") -> list[tuple[Principal, bool]]:
    """Whoever has this login, and then whoever has this confirmed address.

    Each comes with whether any wrong password has been counted against them.
    """
    is_named = Q(username_key=login_key)
    if address_key:
        is_named |= Q(email_key=address_key, email_confirmed=True)
    people = _with_failures(Principal.objects.people().filter(is_named))
    found = [(person, person.has_failures) for person in people]
    return sorted(found, key=lambda pair: pair[0].username_key != login_key)


def by_token(digest: str) -> tuple[Principal, datetime | None] | None:
    """With when the token was last used."""
    tokens = _with_holder(Token.objects.filter(digest=digest))
    return next(((token.principal, token.last_used) for token in tokens), None)


@one_step
def _with_failures(people: Any) -> Any:
    lockout_name = Left(OuterRef("username_key"), LOCKOUT_NAME_LENGTH)
    return people.annotate(has_failures=Exists(AccessAttempt.objects.filter(username=lockout_name)))


@one_step
def _with_holder(tokens: Any) -> Any:
    return tokens.select_related("principal").only("last_used", "principal").order_by()
