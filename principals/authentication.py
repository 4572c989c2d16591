"""The three ways to sign in to the API."""

from typing import Any

from django.contrib.auth import authenticate
from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from principals.models import Principal
from principals.origins import refuse_other_origins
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
        if principal := authenticate(request._request, username=userid, password=password):
            return principal, None
        raise AuthenticationFailed("The login or password is wrong, or the account is disabled.")


class CookieAuthentication(authentication.SessionAuthentication):
    def enforce_csrf(self, request: Request) -> None:
        if request.method not in SAFE_METHODS:
            refuse_other_origins(request._request)
