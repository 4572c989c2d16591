"""The one way in by password, so that every door counts towards the same lockout."""

from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from django.conf import settings
from django.contrib.auth import login, user_login_failed
from django.http import HttpRequest

from dwan_wire.errors import TooMany
from dwan_wire.text import clean_text
from principals import lookups
from principals.backends import holder_of, remembered_holder
from principals.models import Principal
from principals.proxies import client_address

WRONG_PASSWORD = "The login or password is wrong, or the account is not active."


def check_password(
    request: HttpRequest, username: str, password: str, *, or_address: bool = False
) -> Principal | None:
    """With `or_address`, `username` may be a confirmed address too.

    One person's login can be another's address. The password then says which of them is meant.
    """
    login_key = _login_key(username)
    address_key = clean_text(username).strip().lower() if or_address and "@" in username else ""
    found = lookups.by_login(login_key, address_key)
    active = [account for account, _ in found if account.is_active]
    # With no failures on record and a password that was right before, there is nothing to count.
    has_failures = any(has_failures for _, has_failures in found)
    if not has_failures and (holder := remembered_holder(password, active)):
        return holder

    logins = [account.username_key for account, _ in found] or [login_key]
    if not (unlocked := [name for name in logins if not _is_locked(request, name)]):
        raise _locked_out()
    accounts = [account for account in active if account.username_key in unlocked]
    if holder := holder_of(password, accounts, checks=2 if address_key else 1):
        return holder
    for name in unlocked:
        user_login_failed.send(__name__, credentials={"username": name}, request=_bare(request))
    if any(_is_locked(request, name) for name in logins):
        raise _locked_out()
    return None


def start_session(request: HttpRequest, principal: Principal) -> None:
    login(request, principal, backend="principals.backends.PasswordBackend")


def lockout_name(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """Every spelling of a login shares one count."""
    username = (credentials or {}).get("username") or ""
    return _login_key(username)[: lookups.LOCKOUT_NAME_LENGTH]


def _login_key(username: str) -> str:
    return Principal.normalize_username(clean_text(username)).strip().casefold()


def _is_locked(request: HttpRequest, login_key: str) -> bool:
    return not AxesProxyHandler.is_allowed(_bare(request), {"username": login_key})


def _bare(request: HttpRequest) -> HttpRequest:
    """django-axes keeps the query and the form of a failed request, which may be private."""
    bare = HttpRequest()
    bare.META = {"REMOTE_ADDR": client_address(request)}
    return bare


def _locked_out() -> TooMany:
    minutes = settings.DWAN_LOCKOUT_MINUTES
    return TooMany(f"Too many wrong passwords. Try again in {minutes} minutes.")
