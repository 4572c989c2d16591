"""The three ways to sign in to the API."""

from typing import Any

from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from principals.models import Principal
from principals.origins import refuse_other_origins
from principals.passwords import WRONG_PASSWORD, check_password
from principals.tokens import principal_for_token


class BearerAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Principal, None] | None:
        scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        if principal := principal_for_token(secret.strip()):
            return principal, None
        raise AuthenticationFailed("The token is unknown or revoked, or its account is disabled.")

    def authenticate_header(self, request: Request) -> str:
        return 'Bearer realm="DWAN"'


class BasicAuthentication(authentication.BasicAuthentication):
    def authenticate_credentials(
        self, userid: str, password: str, request: Request | None = None
    ) -> tuple[Any, None]:
        assert request is not None
        if principal := check_password(request._request, userid, password, or_address=True):
            return principal, None
        raise AuthenticationFailed(WRONG_PASSWORD)


class CookieAuthentication(authentication.SessionAuthentication):
    def enforce_csrf(self, request: Request) -> None:
        if request.method not in SAFE_METHODS:
            refuse_other_origins(request._request)
