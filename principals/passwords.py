"""The one way in by password, so that every door counts towards the same lockout."""

from typing import Any

from django.conf import settings
from django.contrib.auth import authenticate, login
from django.http import HttpRequest

from dwan_wire.errors import TooMany
from dwan_wire.text import clean_text
from principals import lookups
from principals.backends import is_remembered
from principals.models import Principal
from principals.proxies import client_address

WRONG_PASSWORD = "The login or password is wrong, or the account is not active."


def check_password(request: HttpRequest, username: str, password: str) -> Principal | None:
    # With no failures on record and a password that was right before, there is nothing to count.
    known, has_failures = lookups.by_login(lockout_name(request, {"username": username})) or (
        None,
        True,
    )
    if known and known.is_active and not has_failures and is_remembered(known, password):
        return known
    # django-axes keeps the query and the form of a failed request, which may hold private notes.
    bare = HttpRequest()
    bare.META = {"REMOTE_ADDR": client_address(request)}
    principal = authenticate(bare, username=username, password=password)
    if getattr(bare, "axes_locked_out", False):
        minutes = settings.DWAN_LOCKOUT_MINUTES
        raise TooMany(f"Too many wrong passwords. Try again in {minutes} minutes.")
    return principal


def start_session(request: HttpRequest, principal: Principal) -> None:
    login(request, principal, backend="principals.backends.PasswordBackend")


def lockout_name(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """Every spelling of a login shares one count."""
    username = (credentials or {}).get("username") or ""
    return Principal.normalize_username(clean_text(username)).casefold()[:150]
