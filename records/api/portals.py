"""The services that data portals call, with no sign-in, in the shapes that AnnoSys gave them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from pyoxigraph import RdfFormat, serialize
from rest_framework.permissions import AllowAny
from rest_framework.request import Request

from annotations.sparql.terms import PREFIXES
from annotations.values.email_masking import masked
from cache_store.serving import file_response
from dwan_wire.errors import NotFound, quoted
from dwan_wire.hrefs import absolute_url
from dwan_wire.http.describing import FILE, Operation, content, json_of, shape
from dwan_wire.http.json_streaming import json_list
from dwan_wire.http.negotiation import preferred_type
from dwan_wire.http.viewsets import DwanViewSet
from dwan_wire.timestamps import milliseconds
from records.api.shapes import Json
from records.models import RecordAnnotation, RecordAnnotationQuerySet
from records.open_annotation import triples_of
from records.uris import annotation_at, current_at, version_at

_RDF = {"application/rdf+xml": RdfFormat.RDF_XML, "text/turtle": RdfFormat.TURTLE}
_ITEM = shape("repositoryURI", "annotator", "motivation", recordURIs=[str], time=int)
_LIST = shape(annotations=[_ITEM], size=int)
_RECORD = FILE | json_of(shape("record", like=_LIST, hasAnnotation=bool))


class PortalViewSet(DwanViewSet):
    section = "Services for portals, with no sign-in"
    authentication_classes = []
    permission_classes = [AllowAny]

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response["Access-Control-Allow-Origin"] = "*"  # All of it is public.
        return super().finalize_response(request, response, *args, **kwargs)

    @Operation("All published annotations on records", json_of(_LIST))
    def annotations(self, request: Request) -> HttpResponseBase:
        listed = _objects(RecordAnnotation.objects.readable(None), absolute_url(request, ""))
        chunks = json_list("annotations", listed, lambda size: {"size": size})
        return StreamingHttpResponse(chunks, content_type="application/json")

    @Operation("One, by authority/namespace/id", content(*_RDF))
    def annotation(self, request: Request, name: str) -> HttpResponseBase:
        published = RecordAnnotation.objects.readable(None).whole()
        uuid = annotation_at(name)
        if not (uuid and (row := published.filter(annotation__uuid=uuid).first())):
            raise NotFound(f"There is no published annotation {quoted(name, 200)}.")
        media_type = preferred_type(request, tuple(_RDF))
        triples = triples_of(row, absolute_url(request, ""))
        content = serialize(triples, format=_RDF[media_type], prefixes=PREFIXES)
        return HttpResponse(content, f"{media_type}; charset=utf-8", headers={"Vary": "Accept"})

    @Operation("By institution/collection/unit[/version/format], or its …/annotations", _RECORD)
    def record(self, request: Request, name: str) -> HttpResponseBase:
        for path in dict.fromkeys([name, name.removesuffix("/")]):
            if response := self._record(path):
                return response
        raise NotFound(f"There is no record {quoted(name, 200)}.")

    def _record(self, path: str) -> HttpResponseBase | None:
        ids = path.removesuffix("/annotations")
        found = RecordAnnotation.objects.readable(None).proposals()
        if ids != path and (version := version_at(ids)):
            found = found.filter(version=version)
        elif ids != path and (version := current_at(ids)):
            found = found.filter(version__record=version.record)
        elif version := version_at(path) or current_at(path):
            return file_response(self.request._request, version.cached)
        else:
            return None
        origin = absolute_url(self.request, "")
        head = {"record": origin + version.path}
        chunks = json_list(
            "annotations",
            _objects(found, origin),
            lambda size: head | {"hasAnnotation": size > 0, "size": size},
        )
        return StreamingHttpResponse(chunks, content_type="application/json")


def _objects(found: RecordAnnotationQuerySet, origin: str) -> Iterator[Json]:
    for batch in found.whole().in_batches():
        records = defaultdict(list)
        parts = RecordAnnotation.objects.filter(mass__in=[row for row in batch if row.is_mass])
        for part in parts.select_related("version__record").order_by("pk"):
            records[part.mass_id].append(part.subject)
        for row in batch:
            yield {
                "repositoryURI": origin + row.path,
                "recordURIs": [
                    origin + v.path for v in (records[row.pk] if row.is_mass else [row.subject])
                ],
                "annotator": masked(row.annotation.owner.public_name),
                "time": milliseconds(row.time),
                "motivation": row.motivation,
            }
