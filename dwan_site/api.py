from functools import cache
from importlib.metadata import version

from django.http import HttpResponse
from rest_framework.request import Request

from dwan_wire.http.describing import TEXT, Operation
from dwan_wire.http.renderers import text_response
from dwan_wire.http.viewsets import DwanViewSet

_version_of = cache(version)


class ProjectInfoViewSet(DwanViewSet):
    section = "The server"

    @Operation("The server's version", TEXT)
    def show_version(self, request: Request) -> HttpResponse:
        return text_response(_version_of("dwan"))
