"""Request ids, the access log and metrics. They name the route, since a URL can hold a secret."""

import logging
import re
import secrets
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare

from dwan_site.request_ids import request_id
from dwan_wire.http.renderers import text_response

access_log = logging.getLogger("dwan.access")

ROUTE = "dwan.route"
_USABLE_ID = re.compile(r"[A-Za-z0-9_.=-]{1,64}")
_METHODS = {"DELETE", "GET", "HEAD", "OPTIONS", "POST", "PUT"}


def observe(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        request_id.set(id_for(request.META))
        started = time.perf_counter()
        response = get_response(request)
        response["X-Request-ID"] = request_id.get()
        route = request.META[ROUTE] = getattr(request.resolver_match, "route", None)
        record(request.method, route, response.status_code, time.perf_counter() - started)
        return response

    return middleware


def id_for(environ: dict[str, Any]) -> str:
    given = environ.get("HTTP_X_REQUEST_ID", "")
    return given if _USABLE_ID.fullmatch(given) else secrets.token_hex(8)


def record(method: str | None, route: str | None, status: int, seconds: float) -> None:
    route = "(none)" if route is None else _readable(route)
    method = method if method in _METHODS else "OTHER"
    if settings.DWAN_ACCESS_LOG:
        access_log.info("%s %s %d %.1f ms", method, route, status, seconds * 1000)
    if settings.DWAN_METRICS_TOKEN:
        _durations().labels(method, route, status).observe(seconds)


@cache
def _readable(route: str) -> str:
    return "/" + re.sub(
        r"\(\?P(<\w+>)[^)]*\)|\(\?:[^)]*\)\?|(?:/\?)?\\Z|[\\^]", lambda match: match[1] or "", route
    )


@cache
def _durations() -> Any:
    from prometheus_client import Histogram

    return Histogram("dwan_request_seconds", "Time to answer", ["method", "route", "status"])


def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.DWAN_METRICS_TOKEN:
        raise Http404
    expected = f"Bearer {settings.DWAN_METRICS_TOKEN}"
    if not constant_time_compare(request.META.get("HTTP_AUTHORIZATION", ""), expected):
        return text_response("Send DWAN_METRICS_TOKEN as a Bearer token.\n", 401)
    import prometheus_client as prometheus
    from prometheus_client import multiprocess

    # Adds up the files that the server's processes write.
    registry = prometheus.CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)
    return HttpResponse(prometheus.generate_latest(registry), prometheus.CONTENT_TYPE_LATEST)
