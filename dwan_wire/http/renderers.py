from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from rest_framework_xml.renderers import XMLRenderer

from dwan_wire.xml.parsing import Element
from dwan_wire.xml.writing import LongList, serialise, serialise_in_chunks


class DwanXMLRenderer(XMLRenderer):
    def render(
        self,
        data: Element | None,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        return b"" if data is None else serialise(data)


def text_response(message: str, status: int = 200) -> HttpResponse:
    return HttpResponse(message, status=status, content_type="text/plain; charset=utf-8")


def list_response(document: LongList, *, streamed: bool = True) -> HttpResponseBase:
    response_class = StreamingHttpResponse if streamed else HttpResponse
    content_type = f"{DwanXMLRenderer.media_type}; charset={DwanXMLRenderer.charset}"
    return response_class(serialise_in_chunks(document), content_type=content_type)
