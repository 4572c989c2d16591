"""The Web Annotation Protocol."""

import hashlib
import json
from dataclasses import replace
from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.utils.cache import patch_vary_headers
from rest_framework.exceptions import NotAuthenticated
from rest_framework.permissions import IsAuthenticatedOrReadOnly
from rest_framework.request import Request

from annotations import services
from annotations.access import AnnotationQuerySet
from annotations.lookups import as_shown
from annotations.models import Annotation, Tombstone
from annotations.search.filters import Filters, Selection, apart_from_q
from annotations.search.targets import with_link
from annotations.search.totals import total_for
from annotations.values.drafts import Draft
from annotations.values.email_masking import masked_json
from annotations.values.w3c.json_ld import Json
from annotations.w3c.containers import Container, Contents, counted, searched
from annotations.w3c.reading import read_new, read_replacement
from annotations.w3c.responses import JSON_LD, LINKED_DATA, MEDIA_TYPES, SENT, linked_data_response
from annotations.w3c.writing import Stored, document_of, with_targets
from dwan_wire.errors import Forbidden, Gone, NotFound
from dwan_wire.hrefs import absolute_url, parse_id
from dwan_wire.http.describing import Operation, number, one_of
from dwan_wire.http.etags import names_etag, variant_of
from dwan_wire.http.json_parsing import read_json
from dwan_wire.http.negotiation import preferred_type
from dwan_wire.http.query import Query
from principals.api import SignedInViewSet
from principals.levels import Level, Permissions
from principals.models import Principal
from principals.views.access import visitor

_RESOURCE_LINKS = (
    '<http://www.w3.org/ns/ldp#Resource>; rel="type", '
    '<http://www.w3.org/ns/oa#Annotation>; rel="type"'
)
_CONTAINER_LINKS = (
    '<http://www.w3.org/ns/ldp#BasicContainer>; rel="type", '
    '<http://www.w3.org/TR/annotation-protocol/>; rel="http://www.w3.org/ns/ldp#constrainedBy"'
)
_LEVELS = [level.label for level in Level]
CREATING = {"public": one_of(_LEVELS, "The level for everyone who is signed in")}
LISTING = {
    "target": "Only annotations on this page",
    "q": "Only those that this search finds",
    "page": number(0, "A page of the list"),
    "iris": one_of("01", "List ids instead of whole annotations"),
}


class W3CViewSet(SignedInViewSet):
    section = "W3C Web Annotation"
    permission_classes = [IsAuthenticatedOrReadOnly]
    links: str

    @property
    def visitor(self) -> Principal | None:
        return visitor(self.request)

    @property
    def origin(self) -> str:
        return absolute_url(self.request._request, "")

    def shown(self, document: Json) -> Json:
        return document if self.visitor else masked_json(document)

    def respond(self, document: Json, status: int = 200) -> HttpResponse:
        return linked_data_response(document, preferred_type(self.request, MEDIA_TYPES), status)

    def annotation_response(self, annotation: Annotation, status: int = 200) -> HttpResponse:
        return self._stored_response(with_targets([annotation])[0], status)

    def created_response(self, written: services.Written) -> HttpResponse:
        if (targets := written.bare_targets) is None:
            return self.annotation_response(written.annotation, status=201)
        no_copies: dict[int, Any] = {target.pk: [] for target in targets}
        return self._stored_response(Stored(written.annotation, targets, no_copies), status=201)

    def _stored_response(self, stored: Stored, status: int) -> HttpResponse:
        annotation, document = stored.annotation, self.shown(document_of(stored, self.origin))
        # A write has happened by now, so its answer must not fail for want of an RDF form.
        is_read = self.request.method in ("GET", "HEAD")
        media_type = preferred_type(self.request, MEDIA_TYPES) if is_read else "json"
        response = linked_data_response(document, media_type, status)
        etag = variant_of(
            annotation.etag,
            json.dumps([response["Content-Type"], document], sort_keys=True).encode(),
        )
        if is_read and names_etag(self.request.META.get("HTTP_IF_NONE_MATCH", ""), etag):
            response = HttpResponse(status=304)
        response["ETag"], response["Link"] = etag, _RESOURCE_LINKS
        response["Content-Location"] = document["id"]
        if status == 201:
            response["Location"] = document["id"]
        return response

    def handle_exception(self, exc: Exception) -> Any:
        is_read = self.request.method in ("GET", "HEAD")
        is_anonymous = isinstance(exc, Forbidden) and is_read and not self.visitor
        return super().handle_exception(NotAuthenticated() if is_anonymous else exc)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response.setdefault("Link", self.links)
        patch_vary_headers(response, ["Accept", "Authorization"])
        return super().finalize_response(request, response, *args, **kwargs)


class AnnotationViewSet(W3CViewSet):
    links = _RESOURCE_LINKS

    @Operation("Read", LINKED_DATA)
    def retrieve(self, request: Request, aid: str) -> HttpResponse:
        return self.annotation_response(self._fetch(parse_id(aid), Level.READ))

    @Operation("Replace", LINKED_DATA, SENT)
    def update(self, request: Request, aid: str) -> HttpResponse:
        (stored,) = with_targets([self._fetch(parse_id(aid), Level.WRITE)])
        draft = read_replacement(read_json(request._request), stored, self.origin)
        written = services.replace_annotation(self.caller, parse_id(aid), draft, self.if_match)
        return self.annotation_response(written.annotation)

    @Operation("Delete")
    def destroy(self, request: Request, aid: str) -> HttpResponse:
        uuid = self._fetch(parse_id(aid), Level.ALL).uuid
        services.delete_annotation(self.caller, uuid, self.if_match)
        return HttpResponse(status=204)

    def _fetch(self, uuid: UUID, level: Level) -> Annotation:
        try:
            return as_shown(Annotation.objects.all()).fetch(self.visitor, uuid, level)
        except NotFound:
            if Tombstone.objects.filter(uuid=uuid).exists():
                raise Gone(f"Annotation {uuid} has been deleted.") from None
            raise


class ContainerViewSet(W3CViewSet):
    links = _CONTAINER_LINKS

    @Operation("The collection", LINKED_DATA, query=LISTING)
    def describe(self, request: Request) -> HttpResponse:
        return self.container_response(None, "Annotations")

    @Operation("Create", LINKED_DATA, SENT, CREATING, (201,))
    def create(self, request: Request) -> HttpResponse:
        written = services.create_annotation(self.caller, self.posted_draft(Level.READ))
        return self.created_response(written)

    def posted_draft(self, default_public: Level) -> Draft:
        public = Query(self.request).choice("public", _LEVELS, default=default_public.label)
        draft = read_new(read_json(self.request._request))
        return replace(draft, permissions=Permissions(Level[public.upper()]))

    def _contents(self, within: AnnotationQuerySet | None, target: str, q: str) -> Contents:
        reader, filters = self.visitor, Filters(link=target, match_mode="exact")
        if within is None:
            selection = apart_from_q(reader, filters)
        else:
            rows = within.filter(with_link(reader, target)) if target else within
            selection = Selection(rows, [])
        if q:
            return searched(partial(selection.matching, reader, q))
        if target or within is not None:
            return counted(selection.rows)
        return Contents(partial(selection.meeting, []), partial(total_for, reader))

    def container_response(self, within: AnnotationQuerySet | None, label: str) -> HttpResponse:
        """Without `within`, it is of all that the visitor can read."""
        query, prefer = Query(self.request), self.request.META.get("HTTP_PREFER", "")
        page, target = query.number("page", minimum=0), query.get("target")
        contents = self._contents(within, target or "", (q := query.get("q")) or "")
        # A page's URL says what it holds, so that following a link needs no header.
        prefers_iris = page is None and "#PreferContainedIRIs" in prefer
        only_iris = query.choice("iris", ("0", "1"), default=str(int(prefers_iris))) == "1"
        path = self.request.path.rstrip("/") + "/"
        filters = {"target": target, "q": q}
        container = Container(contents, label, self.origin, path, filters, only_iris)
        minimal = "#PreferMinimalContainer" in prefer
        whole = container.description(minimal=minimal) if page is None else container.page(page)
        document = self.shown(whole)
        response = self.respond(document)
        digest = hashlib.sha256(repr((response["Content-Type"], document)).encode()).hexdigest()
        etag = f'"{digest[:32]}"'
        if names_etag(self.request.META.get("HTTP_IF_NONE_MATCH", ""), etag):
            response = HttpResponse(status=304)
        response["ETag"], response["Content-Location"] = etag, document["id"]
        if page is not None:
            response["Link"] = '<http://www.w3.org/ns/ldp#Resource>; rel="type"'
        elif "return=representation" in prefer:
            response["Preference-Applied"] = "return=representation"
        return response

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response["Accept-Post"] = JSON_LD
        patch_vary_headers(response, ["Prefer"])
        return super().finalize_response(request, response, *args, **kwargs)
