from contextlib import ExitStack
from dataclasses import replace

from django.http import HttpResponse, HttpResponseBase
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.models import Target
from cache_store import services, uploads
from cache_store.archives.memento import as_memento
from cache_store.capture.pages import completed
from cache_store.contents import required_text_of
from cache_store.formats import recognise
from cache_store.models import CachedRepresentation
from cache_store.serving import content_type_of, file_response
from cache_store.shortcomings import headers_for_new, warning_about
from dwan_wire.errors import NotAcceptable
from dwan_wire.hrefs import parse_id
from dwan_wire.http.describing import BINARY, FILE, TEXT, Operation, content, one_of, shape, xml
from dwan_wire.http.query import Query
from dwan_wire.http.renderers import text_response
from dwan_wire.xml.parsing import Element
from dwan_wire.xml.writing import leaf, resource
from principals.api import SignedInViewSet

_INFO = xml("cachedRepresentationInfo")
_UPLOAD = content("multipart/form-data", schema=shape("metadata", file=BINARY))
_COMPLETE = one_of(("true", "false"), "Fetch the styles and images that an HTML file lacks")


class CachedRepresentationViewSet(SignedInViewSet):
    section = "Targets and cached copies"

    @Operation("Upload a copy", _INFO, _UPLOAD, {**uploads.FOR_ANNOTATION, "complete": _COMPLETE})
    def create(self, request: Request, tid: str, fragment: str) -> Response:
        target = Target.objects.fetch(self.caller, parse_id(tid))
        annotation = uploads.named_annotation(request._request)
        # Checked again when it is stored; this spares us reading a file that we would refuse.
        services.uses_open_to(self.caller, target, annotation)
        uploads.check_room_for(request._request, self.caller)
        completes = Query(request).choice("complete", ("false", "true"), default="false") == "true"
        with uploads.read_upload(request._request) as (metadata, content), ExitStack() as stack:
            if completes and recognise(metadata.resource(content)).has_parts:
                content = stack.enter_context(completed(content, target.link, self.caller))
                metadata = replace(metadata, media_type="text/html", charset="utf-8")
            cached = services.add_copy(
                self.caller,
                target,
                uploads.read_fragment(fragment, target),
                metadata,
                content,
                annotation,
            )
        return Response(
            _info_element(cached), headers=headers_for_new(cached, warning_about(cached))
        )

    @Operation("Remove a copy", TEXT)
    def destroy(self, request: Request, tid: str, cid: str) -> HttpResponse:
        removed = services.remove_copy(self.caller, parse_id(tid), parse_id(cid))
        return text_response(f"{int(removed)} cached representation(s) removed")

    @Operation("About a copy", _INFO)
    def metadata(self, request: Request, cid: str) -> Response:
        return Response(_info_element(self._fetch(cid)))

    @Operation("Its bytes", FILE, statuses=(200, 206))
    def stream(self, request: Request, cid: str) -> HttpResponseBase:
        cached = self._fetch(cid)
        return as_memento(request._request, cached, file_response(request._request, cached))

    @Operation("The text that offsets count in", TEXT)
    def text(self, request: Request, cid: str) -> HttpResponse:
        return text_response(required_text_of(self._fetch(cid)).text)

    @Operation("Its image", FILE, statuses=(200, 206))
    def image(self, request: Request, cid: str) -> HttpResponseBase:
        cached = self._fetch(cid)
        if not (media_type := content_type_of(cached)).lower().startswith("image/"):
            raise NotAcceptable(f"This is {media_type}, not an image. Get {cached.href}/stream.")
        return file_response(request._request, cached)

    def _fetch(self, cid: str) -> CachedRepresentation:
        return CachedRepresentation.objects.fetch(self.caller, parse_id(cid))


def _info_element(cached: CachedRepresentation) -> Element:
    return resource(
        "cachedRepresentationInfo",
        cached.uuid,
        cached.href,
        leaf("mimeType", cached.media_type),
        leaf("tool", cached.tool),
        leaf("type", cached.kind),
    )
