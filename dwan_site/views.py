"""The pages that belong to no app."""

from importlib.resources import files

from django.conf import settings
from django.core.exceptions import DisallowedHost, RequestDataTooBig
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from dwan_wire.errors import quoted
from dwan_wire.renderers import text_response


@require_safe
def api_index(request: HttpRequest) -> HttpResponse:
    return render(request, "dwan_site/api.html")


@require_safe
def schema(request: HttpRequest, name: str) -> HttpResponse:
    content = (files("dwan_wire") / "schema" / name).read_bytes()
    return HttpResponse(content, content_type="application/xml")


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig):
        limit = settings.DWAN_MAX_DOCUMENT_BYTES
        return text_response(f"The body is over the limit of {limit:,} bytes.\n", 413)
    if isinstance(exception, DisallowedHost):
        return text_response("This server does not go by that host name (DWAN_BASE_URL).\n", 400)
    return text_response(f"The request cannot be read: {exception}\n", 400)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return text_response(f"There is nothing at {quoted(request.path)}.\n", 404)
