"""The pages that belong to no app."""

from http import HTTPStatus
from importlib.resources import files

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import DisallowedHost, RequestDataTooBig
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from dwan_site.openapi import description, routes
from dwan_wire.errors import quoted
from dwan_wire.hrefs import absolute_url
from dwan_wire.http.renderers import text_response
from dwan_wire.limits import over_limit


@require_safe
def api_index(request: HttpRequest) -> HttpResponse:
    return render(request, "dwan_site/api.html")


@require_safe
def api_docs(request: HttpRequest) -> HttpResponse:
    sections: dict[str, list[dict[str, str]]] = {}
    parameters: dict[str, tuple[object, str]] = {}
    for route in routes():
        sections.setdefault(route.section, []).append(route.as_listed())
        parameters |= {name: (each, each["description"]) for name, each in route.parameters.items()}
    context = {"sections": sections, "parameters": dict(sorted(parameters.items()))}
    return render(request, "dwan_site/api_docs.html", context)


@require_safe
def openapi(request: HttpRequest) -> HttpResponse:
    return JsonResponse(description(absolute_url(request, settings.DWAN_BASE_PATH)))


@require_safe
def schema(request: HttpRequest, name: str) -> HttpResponse:
    content = (files("dwan_wire.xml") / "schema" / name).read_bytes()
    return HttpResponse(content, content_type="application/xml")


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig):
        return text_response(f"{over_limit('DWAN_MAX_DOCUMENT_BYTES', 'The body')}\n", 413)
    if isinstance(exception, DisallowedHost):
        return text_response("This server does not go by that host name (DWAN_BASE_URL).\n", 400)
    return text_response(f"The request cannot be read: {exception}\n", 400)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    message = f"There is nothing at {quoted(request.path)}."
    if "text/html" in request.META.get("HTTP_ACCEPT", ""):
        return error_page(request, message, 404)
    return text_response(f"{message}\n", 404)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = "This form has expired, or came from another site. Load its page again."
    return error_page(request, message, 403)


def error_page(request: HttpRequest, message: str, status: int) -> HttpResponse:
    context = {
        "title": HTTPStatus(status).phrase,
        "message": message,
        # A note that could not be saved is shown, so that its author can copy it. A form that
        # nobody has read stays unread: it may be huge, or still on its way.
        "unsaved": vars(request).get("_post", {}).get("text", ""),
    }
    return render(request, "dwan_site/error.html", context, status=status)


def admin_sign_in(request: HttpRequest) -> HttpResponse:
    """The admin has no form of its own, so single sign-on and the lockout hold there too."""
    if request.user.is_authenticated:
        return error_page(request, "Only administrators can open the administration.", 403)
    return redirect_to_login(request.GET.get("next") or reverse("admin:index"))
