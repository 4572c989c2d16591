"""What the routes of the DWAN protocol have in common."""

import logging
from collections.abc import Iterable, Sequence
from typing import Any, cast

from django.db import InterfaceError, OperationalError
from django.http import HttpResponse
from rest_framework.exceptions import APIException, AuthenticationFailed, NotAuthenticated
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.viewsets import ViewSet

from dwan_wire.errors import Refusal
from dwan_wire.http.negotiation import preferred_type
from dwan_wire.http.parsers import DwanXMLParser
from dwan_wire.http.renderers import DwanXMLRenderer, text_response
from dwan_wire.xml.parsing import Element

logger = logging.getLogger(__name__)


class FirstChoice(BaseContentNegotiation):
    """Clients send all manner of Accept and Content-Type headers, and all of them speak XML."""

    def select_parser(self, request: Request, parsers: Iterable[BaseParser]) -> BaseParser:
        return next(iter(parsers))

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type


class JsonUnlessAsked(FirstChoice):
    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        as_json, as_xml = renderers
        wanted = preferred_type(request, ("application/json", "application/xml", "text/xml"))
        renderer = as_xml if wanted.endswith("xml") else as_json
        return renderer, renderer.media_type


class DwanViewSet(ViewSet):
    section: str
    """Its heading in the API's description."""
    parser_classes = [DwanXMLParser]
    renderer_classes: Sequence[type[BaseRenderer]] = [DwanXMLRenderer]
    content_negotiation_class = FirstChoice

    @property
    def if_match(self) -> str | None:
        return self.request.META.get("HTTP_IF_MATCH")

    def xml_body(self) -> Element:
        return cast(Element, self._parse("xml"))

    def text_body(self) -> str:
        return cast(str, self._parse("text"))

    def xml_or_text_body(self) -> Element | str:
        return self._parse("either")

    def _parse(self, takes: str) -> Element | str:
        # Not `request.data`: that skips the parser for an empty body, which needs an answer too.
        request = self.request
        context = {"request": request, "takes": takes}
        return DwanXMLParser().parse(request._request, request.content_type, context)  # type: ignore[arg-type]

    def options(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        return HttpResponse(status=204)

    def get_authenticate_header(self, request: Request) -> str:
        # A Basic challenge makes a browser show a password box, so it only answers Basic.
        if request.META.get("HTTP_AUTHORIZATION", "").lower().startswith("basic"):
            return 'Basic realm="DWAN", charset="UTF-8"'
        return 'Bearer realm="DWAN"'


def handle_exception(error: Exception, context: dict[str, Any]) -> HttpResponse | None:
    """Errors are plain text: the DWAN schema has no element for them."""
    if isinstance(error, Refusal):
        return text_response(f"{error}\n", error.status)
    if isinstance(error, NotAuthenticated | AuthenticationFailed):
        message = str(error.detail)
        if isinstance(error, NotAuthenticated):
            message = "You are not signed in. Use the sign-in form, HTTP Basic or a Bearer token."
        response = text_response(f"{message}\n", 401)
        response["WWW-Authenticate"] = context["view"].get_authenticate_header(context["request"])
        return response
    if isinstance(error, APIException):
        return text_response(f"{error.detail}\n", error.status_code)
    if isinstance(error, OperationalError | InterfaceError):
        return database_failed(error)
    return None


def database_failed(error: Exception) -> HttpResponse:
    logger.error("The database failed: %s", str(error).strip())
    return text_response("The database is not available. Try again shortly.\n", 503)
