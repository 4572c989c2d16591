"""Checking passwords."""

import hmac
import secrets
from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.http import HttpRequest

from dwan_wire.text import clean_text
from principals import lookups
from principals.models import Principal

_MAX_REMEMBERED = 10_000

# Never leaves this process, so what is remembered is of no use anywhere else.
_KEY = secrets.token_bytes(32)
_verified: set[bytes] = set()


class PasswordBackend(ModelBackend):
    """Django's check, paid once per process, since HTTP Basic sends a password on every request.

    The account is still read each time, and the stored hash is part of what is remembered. So a
    changed password or a disabled account takes effect at once, in every process.
    """

    def authenticate(
        self,
        request: HttpRequest | None,
        username: str | None = None,
        password: str | None = None,
        **kwargs: Any,
    ) -> Principal | None:
        if username is None or password is None:
            return None
        login = Principal.normalize_username(clean_text(username))
        try:
            principal = Principal.objects.get_by_natural_key(login)
        except Principal.DoesNotExist:
            # Takes as long as a real check, so that timing does not tell which logins exist.
            Principal().set_password(password)
            return None
        if not is_remembered(principal, password):
            if not principal.check_password(password):
                return None
            if len(_verified) >= _MAX_REMEMBERED:
                _verified.clear()
            _verified.add(_fingerprint(principal, password))
        return principal if self.user_can_authenticate(principal) else None

    def get_user(self, user_id: int) -> Principal | None:
        principal = lookups.by_key(user_id)
        return principal if principal and principal.is_active else None


def is_remembered(principal: Principal, password: str) -> bool:
    return _fingerprint(principal, password) in _verified


def _fingerprint(principal: Principal, password: str) -> bytes:
    return hmac.digest(_KEY, f"{principal.password}\0{password}".encode(), "sha256")
