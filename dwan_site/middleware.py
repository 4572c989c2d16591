"""What every page gets: its scheme, its policy, and a readable refusal."""

import secrets
from collections.abc import Callable

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse

from dwan_site.views import error_page
from dwan_wire.errors import Refusal
from dwan_wire.viewsets import database_failed

GetResponse = Callable[[HttpRequest], HttpResponse]

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'{nonce}; img-src 'self'; "
    "connect-src 'self'; frame-src 'self'; media-src 'self'; "
    "base-uri 'none'; frame-ancestors 'none'; "
    # The form that connects the extension ends in a redirect to it.
    "form-action 'self' chrome-extension: moz-extension:"
)


def assume_https(get_response: GetResponse) -> GetResponse:
    """With an https base URL, a request came by HTTPS unless the front server says otherwise."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.SECURE_SSL_REDIRECT and request.META.get("HTTP_X_FORWARDED_PROTO") != "http":
            request.META["wsgi.url_scheme"] = "https"
        return get_response(request)

    return middleware


class PageMiddleware:
    def __init__(self, get_response: GetResponse) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        # Lets a page colour a note, without allowing inline styles at large.
        nonce = request.META["dwan.style_nonce"] = secrets.token_urlsafe(16)
        response = self.get_response(request)
        if response.get("Content-Type", "").startswith("text/html"):
            policy = _POLICY.format(nonce=f" 'nonce-{nonce}'")
            response.setdefault("Content-Security-Policy", policy)
            response.setdefault("Cache-Control", "private, no-cache")
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Refusal):
            return error_page(request, str(error), error.status)
        if isinstance(error, OperationalError | InterfaceError):
            return database_failed(error)
        return None
