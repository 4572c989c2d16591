"""Checking passwords."""

import hmac
import secrets

from django.contrib.auth.backends import ModelBackend

from principals import lookups
from principals.models import Principal

_MAX_REMEMBERED = 10_000

# Never leaves this process, so what is remembered is of no use anywhere else.
_KEY = secrets.token_bytes(32)
_holders: dict[bytes, int] = {}


class PasswordBackend(ModelBackend):
    def get_user(self, user_id: int) -> Principal | None:
        principal = lookups.by_key(user_id)
        return principal if principal and principal.is_active else None


def holder_of(password: str, accounts: list[Principal], *, checks: int) -> Principal | None:
    """The first of the accounts that has this password.

    Finding none takes the time of `checks` hashes, and so does not tell how many accounts exist.
    """
    if holder := remembered_holder(password, accounts):
        return holder
    for account in accounts:
        if account.check_password(password):
            if len(_holders) >= _MAX_REMEMBERED:
                _holders.clear()
            _holders[_fingerprint(password, accounts)] = account.pk
            return account
    for _ in range(checks - len(accounts)):
        Principal().set_password(password)
    return None


def remembered_holder(password: str, accounts: list[Principal]) -> Principal | None:
    """A check is paid once per process, since HTTP Basic sends a password on every request.

    The stored hashes are part of what is remembered, so a changed password takes effect at once,
    in every process.
    """
    key = _holders.get(_fingerprint(password, accounts))
    return next((account for account in accounts if account.pk == key), None)


def _fingerprint(password: str, accounts: list[Principal]) -> bytes:
    hashes = " ".join(account.password for account in accounts)
    return hmac.digest(_KEY, f"{hashes}\0{password}".encode(), "sha256")
