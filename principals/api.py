from functools import cache
from typing import Any, cast

from django.contrib.auth import logout
from django.http import HttpResponse
from django.shortcuts import redirect, render
from rest_framework.exceptions import ValidationError
from rest_framework.permissions import AllowAny
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework_xml.renderers import XMLRenderer

from dwan_wire.errors import BadInput, NotFound, quoted
from dwan_wire.hrefs import parse_id
from dwan_wire.http.describing import PAGE, TEXT, Operation, xml
from dwan_wire.http.json_parsing import read_json
from dwan_wire.http.query import Query
from dwan_wire.http.renderers import text_response
from dwan_wire.http.viewsets import DwanViewSet, JsonUnlessAsked
from principals.documents import current_principal_element, principal_element
from principals.models import Principal


class SignedInViewSet(DwanViewSet):
    @property
    def caller(self) -> Principal:
        return cast(Principal, self.request.user)


class JsonViewSet(SignedInViewSet):
    """For routes outside the DWAN schema."""

    renderer_classes = [JSONRenderer, XMLRenderer]
    content_negotiation_class = JsonUnlessAsked

    def validated(self, serializer: type[Serializer]) -> dict[str, Any]:
        try:
            return _instance_of(serializer).run_validation(read_json(self.request._request))
        except ValidationError as error:
            raise BadInput(_first_error(error.detail)) from None


@cache
def _instance_of(serializer: type[Serializer]) -> Serializer:
    """Making its fields takes longer than checking with them, and they keep no state."""
    return serializer()


def _first_error(errors: Any, path: tuple[str, ...] = ()) -> str:
    """With the way to it, such as `elements.2.selector`."""
    if isinstance(errors, str):
        return f"{'.'.join(path) or 'The body'}: {errors}"
    entries = errors.items() if isinstance(errors, dict) else enumerate(errors)
    key, inner = next((key, inner) for key, inner in entries if inner)
    is_step = key != "non_field_errors" and not isinstance(inner, str)
    return _first_error(inner, (*path, str(key)) if is_step else path)


def fetch_principal(prid: str) -> Principal:
    if principal := Principal.objects.filter(uuid=parse_id(prid)).first():
        return principal
    raise NotFound(f"There is no principal {prid}.")


class AuthenticationViewSet(DwanViewSet):
    section = "Principals"
    permission_classes = [AllowAny]

    @Operation("Sign in through the form", PAGE, statuses=(200, 302))
    def sign_in(self, request: Request) -> HttpResponse:
        if not request.user.is_authenticated:
            return redirect("login")
        return render(request._request, "principals/signed_in.html")

    @Operation("End the cookie's session", PAGE)
    def sign_out(self, request: Request) -> HttpResponse:
        logout(request._request)
        return render(request._request, "principals/signed_out.html")


class PrincipalViewSet(SignedInViewSet):
    section = "Principals"

    @Operation("A person or group", xml("principal"))
    def retrieve(self, request: Request, prid: str) -> Response:
        return Response(principal_element(fetch_principal(prid)))

    @Operation("The caller", xml("principal"))
    def retrieve_caller(self, request: Request) -> Response:
        return Response(principal_element(self.caller))

    @Operation("Is it the caller?", xml("currentPrincipalInfo"))
    def is_caller(self, request: Request, prid: str) -> Response:
        principal = fetch_principal(prid)
        return Response(current_principal_element(principal, principal == self.caller))

    @Operation("Find by address", xml("principal"), query={"email": "Or a group's handle"})
    def find_by_address(self, request: Request) -> Response:
        if not (address := Query(request._request).get("email")):
            raise BadInput("Name the address to look for, as in ?email=name@example.org.")
        # An address holds no space, so one that arrives is an unescaped +.
        matches = Principal.objects.get_queryset().with_address(address.strip().replace(" ", "+"))
        if principal := matches.first():
            return Response(principal_element(principal))
        raise NotFound(f"Nobody has the confirmed address {quoted(address)}.")

    @Operation("The administrator", TEXT)
    def administrator(self, request: Request) -> HttpResponse:
        if admin := Principal.objects.get_queryset().administrators().order_by("pk").first():
            return text_response(f"{admin.name} <{admin.email}>")
        return text_response("This server has no administrator yet.")
