from collections.abc import Callable
from urllib.parse import unquote

from django.conf import settings
from django.core.exceptions import MiddlewareNotUsed
from django.http import HttpRequest, HttpResponse

from dwan_wire.errors import Refusal
from dwan_wire.renderers import text_response
from dwan_wire.text import clean_text
from principals.passwords import start_session
from principals.proxies import comes_from_trusted_proxy
from principals.sso.accounts import Claims, account_for


class ShibbolethMiddleware:
    """Signs in whoever a trusted front server names in its headers."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        if not settings.DWAN_SHIBBOLETH:
            raise MiddlewareNotUsed
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        try:
            if comes_from_trusted_proxy(request) and (claims := _claims(request)):
                account = account_for(claims)
                if request.user != account:
                    start_session(request, account)
        except Refusal as refusal:
            return text_response(f"{refusal}\n", refusal.status)
        return self.get_response(request)


def _claims(request: HttpRequest) -> Claims | None:
    def header(role: str) -> str:
        value = request.headers.get(settings.DWAN_SHIBBOLETH_HEADERS[role], "")
        # Granian empties a header that is not ASCII, so such names must come percent-encoded.
        return clean_text(unquote(value) if settings.DWAN_SHIBBOLETH_URL_ENCODED else value).strip()

    if (subject := header("id")) in ("", "(null)"):
        return None
    # Several values of one attribute are joined by semicolons.
    name, email = (header(role).partition(";")[0] for role in ("name", "email"))
    return Claims("shibboleth", subject, subject, name, email, email_verified=True)
