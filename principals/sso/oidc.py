"""OpenID Connect through mozilla-django-oidc, with the provider's addresses discovered."""

import logging
from functools import cache
from typing import Any

import jwt
import requests
from django.conf import settings
from django.contrib.auth.backends import BaseBackend
from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest, HttpResponse
from mozilla_django_oidc import auth, views
from mozilla_django_oidc.utils import import_from_settings

from dwan_wire.errors import Forbidden, Unavailable
from principals.models import Principal
from principals.passwords import start_session
from principals.sso.accounts import Claims, account_for

logger = logging.getLogger(__name__)

_DISCOVERED = {
    "OIDC_OP_AUTHORIZATION_ENDPOINT": "authorization_endpoint",
    "OIDC_OP_TOKEN_ENDPOINT": "token_endpoint",
    "OIDC_OP_USER_ENDPOINT": "userinfo_endpoint",
    "OIDC_OP_JWKS_ENDPOINT": "jwks_uri",
}
_FAILED = "Signing in through the provider did not succeed. Please try again."


@cache
def _configuration(issuer: str) -> dict[str, Any]:
    url = f"{issuer.rstrip('/')}/.well-known/openid-configuration"
    try:
        reply = requests.get(url, timeout=settings.OIDC_TIMEOUT)
        reply.raise_for_status()
        configuration = reply.json()
        if missing := {"issuer", *_DISCOVERED.values()} - set(configuration):
            raise ValueError(f"it names no {', '.join(missing)}")
    except (requests.RequestException, TypeError, ValueError) as error:
        logger.error("%s cannot be read: %s", url, error)
        raise Unavailable("The sign-on provider cannot be reached. Try again shortly.") from None
    return configuration


class Discovering:
    @staticmethod
    def get_settings(name: str, *default: Any) -> Any:
        if name in _DISCOVERED:
            return _configuration(settings.DWAN_OIDC_ISSUER)[_DISCOVERED[name]]
        if name == "OIDC_TOKEN_USE_BASIC_AUTH":
            provider = _configuration(settings.DWAN_OIDC_ISSUER)
            methods = provider.get("token_endpoint_auth_methods_supported")
            return not methods or "client_secret_basic" in methods
        return import_from_settings(name, *default)


class _Exchange(Discovering, auth.OIDCAuthenticationBackend):
    def retrieve_matching_jwk(self, token: str) -> jwt.PyJWK:
        """The library demands a key id, which a provider with a single key may leave out."""
        reply = requests.get(self.OIDC_OP_JWKS_ENDPOINT, timeout=settings.OIDC_TIMEOUT)
        reply.raise_for_status()
        keys = jwt.PyJWKSet.from_dict(reply.json())
        key_id = jwt.get_unverified_header(token).get("kid")
        return keys[key_id] if key_id else keys.keys[0]

    def get_or_create_user(self, access_token: str, id_token: str, payload: Any) -> Principal:
        # The library checks the signature and the nonce, but neither of these.
        audience = payload["aud"] if isinstance(payload["aud"], list) else [payload["aud"]]
        issuer = _configuration(settings.DWAN_OIDC_ISSUER)["issuer"]
        if payload["iss"] != issuer or settings.OIDC_RP_CLIENT_ID not in audience:
            raise SuspiciousOperation("The ID token is from another issuer or for another client.")
        info = self.get_userinfo(access_token, id_token, payload)
        if info["sub"] != payload["sub"]:
            raise SuspiciousOperation("The user information is about another subject.")
        # The address and the word that it was verified must come from the same place.
        mailbox = info if "email" in info else payload
        claims = payload | info
        email = str(mailbox.get("email") or "")
        return account_for(
            Claims(
                issuer=issuer,
                subject=str(payload["sub"]),
                login=str(claims.get("preferred_username") or email),
                name=str(claims.get("name") or ""),
                email=email,
                email_verified=mailbox.get("email_verified") in (True, "true"),
            )
        )


class OIDCBackend(BaseBackend):
    """Django makes every backend for every sign-in, so this one asks the provider only if meant."""

    def authenticate(  # type: ignore[override]
        self, request: HttpRequest, *, nonce: str, code_verifier: str | None
    ) -> Principal:
        try:
            if account := _Exchange().authenticate(
                request, nonce=nonce, code_verifier=code_verifier
            ):
                return account
        except (requests.RequestException, jwt.PyJWTError, SuspiciousOperation, KeyError) as error:
            logger.warning("OpenID Connect failed: %r", error)
        raise Forbidden(_FAILED)


class StartView(Discovering, views.OIDCAuthenticationRequestView):
    pass


class CallbackView(Discovering, views.OIDCAuthenticationCallbackView):
    def login_success(self) -> HttpResponse:
        start_session(self.request, self.user)
        return super().login_success()

    def login_failure(self) -> HttpResponse:
        raise Forbidden(_FAILED)
