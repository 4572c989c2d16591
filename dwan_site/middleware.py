"""What every request gets: its path and scheme, and for a page its policy and readable refusals."""

import secrets
from collections.abc import Callable
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings
from django.contrib.messages.middleware import MessageMiddleware
from django.contrib.messages.storage import default_storage
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.functional import SimpleLazyObject, empty

from dwan_site.gateway.callers import ACCOUNT
from dwan_site.views import error_page
from dwan_wire.errors import Refusal
from dwan_wire.http.viewsets import database_failed
from dwan_wire.limits import check_declared_length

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


def note_account(get_response: GetResponse) -> GetResponse:
    """Tells the gateway whose these credentials are, if the view has looked."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        user = getattr(request, "user", None)
        if type(user) is SimpleLazyObject:
            user = getattr(request, "_cached_user", None)
        if user is not None and user.is_authenticated:
            request.META[ACCOUNT] = user.pk
        return response

    return middleware


def forgive_double_slash(get_response: GetResponse) -> GetResponse:
    """Wired-Marker appends /api/… to the base URL, also to one that ends in a slash."""
    base = settings.DWAN_BASE_PATH

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith(f"{base}//"):
            rest = request.path_info.removeprefix(base).lstrip("/")
            request.path = request.path_info = f"{base}/{rest}"
        return get_response(request)

    return middleware


class LazyMessages(MessageMiddleware):
    """Setting up their storage would take a tenth of a quick route's time, for nothing."""

    def process_request(self, request: Any) -> None:
        request._messages = SimpleLazyObject(partial(default_storage, request))

    def process_response(self, request: Any, response: Any) -> Any:
        is_unused = request._messages._wrapped is empty
        return response if is_unused else super().process_response(request, response)


def _zone_named(name: str) -> ZoneInfo | None:
    """The pages' script puts the reader's into a cookie."""
    try:
        return ZoneInfo(name)
    except (KeyError, OSError, ValueError):
        return None


class PageMiddleware:
    def __init__(self, get_response: GetResponse) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        # Lets a page colour a note, without allowing inline styles at large.
        nonce = request.META["dwan.style_nonce"] = secrets.token_urlsafe(16)
        if "zone=" in request.META.get("HTTP_COOKIE", ""):
            with timezone.override(_zone_named(request.COOKIES.get("zone", "")[:64])):
                response = self.get_response(request)
        else:
            response = self.get_response(request)
        if response.get("Content-Type", "").startswith("text/html"):
            policy = _POLICY.format(nonce=f" 'nonce-{nonce}'")
            response.setdefault("Content-Security-Policy", policy)
            response.setdefault("Cache-Control", "private, no-cache")
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponse | None:
        """Comes before the CSRF check, which would read a form of any size to its end."""
        if request.method == "POST" and not getattr(view, "csrf_exempt", False):
            try:
                check_declared_length(request, "DWAN_MAX_DOCUMENT_BYTES", "The form")
            except Refusal as refusal:
                return self.process_exception(request, refusal)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Refusal):
            return error_page(request, str(error), error.status)
        if isinstance(error, OperationalError | InterfaceError):
            return database_failed(error)
        return None
