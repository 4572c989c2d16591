from dataclasses import replace

from django.db.models import F
from django.http import HttpResponse, HttpResponseBase
from rest_framework.request import Request
from rest_framework.response import Response

from annotations import lookups, services
from annotations.dwan import reading, wired_marker, writing
from annotations.dwan.elan import for_elan, is_elan_comment
from annotations.dwan.listing import FILTERS, list_annotations
from annotations.models import Annotation, Target, TargetUse
from annotations.search.targets import on_page
from annotations.services import Written
from annotations.w3c.responses import LINKED_DATA, MEDIA_TYPES, linked_data_response
from annotations.w3c.writing import document_of, with_targets
from dwan_wire.hrefs import absolute_url, href, parse_id
from dwan_wire.http.describing import ENVELOPE, REFERENCES, TEXT, Operation, xml
from dwan_wire.http.etags import variant_of
from dwan_wire.http.negotiation import preferred_type
from dwan_wire.http.paging import PAGING
from dwan_wire.http.renderers import list_response, text_response
from dwan_wire.xml.parsing import Element
from dwan_wire.xml.reading import expect_root
from dwan_wire.xml.writing import LongList, envelope, reference_list
from principals import documents
from principals.api import SignedInViewSet, fetch_principal
from principals.levels import Level, Permissions
from principals.sharing import SharingChange


class AnnotationViewSet(SignedInViewSet):
    """Each write authorises before it reads the body, so that 403 and 404 come before 400."""

    section = "Annotations"

    @Operation("Search", xml("annotationInfoList"), query={**FILTERS, "limit": PAGING["limit"]})
    def search(self, request: Request) -> HttpResponseBase:
        listing = list_annotations(request._request, self.caller)
        document = LongList("annotationInfoList", writing.annotation_infos(listing.keys))
        response = list_response(document, streamed=len(listing.keys) > writing.ROWS_PER_QUERY)
        if listing.next_query:
            url = absolute_url(request._request, f"{request.path}?{listing.next_query}")
            response["Link"] = f'<{url}>; rel="next"'
        return response

    @Operation("Create", ENVELOPE, reading.ANNOTATION)
    def create(self, request: Request) -> Response:
        written = services.post_annotation(self.caller, reading.read_annotation(self.xml_body()))
        response = self._envelope(written)
        response["Location"] = written.annotation.href
        return response

    @Operation("Read", xml("annotation") | LINKED_DATA)
    def retrieve(self, request: Request, aid: str) -> HttpResponse:
        media_type = preferred_type(request, ("application/xml", "text/xml", *MEDIA_TYPES))
        if media_type not in MEDIA_TYPES:
            annotation = self._fetch(aid)
            return Response(self._element(annotation), headers={"ETag": annotation.etag})
        annotation = lookups.as_shown(Annotation.objects.all()).fetch(self.caller, parse_id(aid))
        document = document_of(with_targets([annotation])[0], absolute_url(request, ""))
        response = linked_data_response(document, media_type)
        response["ETag"] = variant_of(annotation.etag, response.content)
        return response

    @Operation("Replace", ENVELOPE, reading.ANNOTATION)
    def update(self, request: Request, aid: str) -> Response:
        annotation = self._fetch(aid, Level.WRITE)
        draft = reading.read_annotation(self.xml_body())
        is_elan = is_elan_comment(request._request, annotation)
        if is_elan and draft.permissions == self._permissions(annotation):
            # ELAN sent back what it was shown, which is not what is stored.
            draft = replace(draft, permissions=None)
        if wired_marker.is_wired_marker(request._request):
            targets, origin = lookups.targets_of(annotation), absolute_url(request, "")
            draft = wired_marker.as_meant(draft, annotation, targets, origin)
        written = services.replace_annotation(self.caller, annotation.uuid, draft, self.if_match)
        return self._envelope(written)

    @Operation("Delete", TEXT)
    def destroy(self, request: Request, aid: str) -> HttpResponse:
        services.delete_annotation(self.caller, parse_id(aid), self.if_match)
        return text_response("1 annotation deleted")

    @Operation("Change the body", ENVELOPE, reading.ANNOTATION_BODY)
    def update_body(self, request: Request, aid: str) -> Response:
        annotation = self._fetch(aid, Level.WRITE)
        body = reading.read_annotation_body(self.xml_body())
        is_elan = is_elan_comment(request._request, annotation)
        write = services.write_back_body if is_elan else services.edit_annotation
        written = write(self.caller, annotation.uuid, body=body, if_match=self.if_match)
        return self._envelope(written)

    @Operation("Change the headline", ENVELOPE, TEXT)
    def update_headline(self, request: Request, aid: str) -> Response:
        annotation = self._fetch(aid, Level.WRITE)
        headline = self.text_body()
        is_elan = is_elan_comment(request._request, annotation)
        write = services.write_back_headline if is_elan else services.edit_annotation
        written = write(self.caller, annotation.uuid, headline=headline, if_match=self.if_match)
        return self._envelope(written)

    @Operation("Its targets", xml("targetList"))
    def targets(self, request: Request, aid: str) -> Response:
        annotation = self._fetch(aid)
        hrefs = [target.href for target in lookups.targets_of(annotation)]
        return Response(reference_list("targetList", hrefs), headers={"ETag": annotation.etag})

    @Operation("Its versions", xml("historyRecordList"))
    def history(self, request: Request, aid: str) -> HttpResponseBase:
        annotation = self._fetch(aid, Level.WRITE)
        response = list_response(LongList("historyRecordList", writing.history_records(annotation)))
        response["ETag"] = annotation.etag
        return response

    @Operation("Its permissions", xml("permissionList"))
    def permissions(self, request: Request, aid: str) -> Response:
        annotation = self._fetch(aid)
        document = documents.permissions_element(self._permissions(annotation), "permissionList")
        return Response(document, headers={"ETag": annotation.etag})

    @Operation("Set rows", ENVELOPE, xml("permissionList", ""))
    def update_permissions(self, request: Request, aid: str) -> Response:
        uuid = self._fetch(aid, Level.ALL).uuid
        root = self.xml_body()
        expect_root(root, "permissionList", "permissions")
        permissions = documents.read_permissions(root)
        written = services.set_permissions(self.caller, uuid, permissions, self.if_match)
        document = envelope(
            documents.permissions_element(self._permissions(written.annotation)),
            documents.unknown_principal_actions(written.unknown_principals),
        )
        return Response(document, headers={"ETag": written.annotation.etag})

    @Operation("Set a row", TEXT, xml("access", "read") | TEXT)
    def update_grant(self, request: Request, aid: str, prid: str) -> HttpResponse:
        uuid, principal = self._fetch(aid, Level.ALL).uuid, fetch_principal(prid)
        level = documents.read_level(self.xml_or_text_body())
        change = SharingChange({principal: level})
        changed = services.change_sharing(self.caller, uuid, change, self.if_match)
        return text_response(f"{changed} permission row(s) changed")

    @Operation("Remove a row", TEXT)
    def destroy_grant(self, request: Request, aid: str, prid: str) -> HttpResponse:
        uuid, principal = self._fetch(aid, Level.ALL).uuid, fetch_principal(prid)
        change = SharingChange({principal: None})
        removed = services.change_sharing(self.caller, uuid, change, self.if_match)
        return text_response(f"{removed} permission row(s) removed")

    def _fetch(self, aid: str, level: Level = Level.READ) -> Annotation:
        return lookups.fetch(self.caller, parse_id(aid), level)

    def _permissions(self, annotation: Annotation) -> Permissions:
        permissions = lookups.permissions_of(annotation)
        if is_elan_comment(self.request._request, annotation):
            return for_elan(permissions, annotation, self.caller)
        return permissions

    def _element(self, annotation: Annotation) -> Element:
        targets, permissions = lookups.targets_of(annotation), self._permissions(annotation)
        if not wired_marker.is_wired_marker(self.request._request):
            return writing.annotation_element(annotation, targets, permissions)
        shown = wired_marker.shown_targets(targets, absolute_url(self.request, ""))
        body = wired_marker.shown_body(annotation, targets)
        return writing.annotation_element(annotation, shown, permissions, body)

    def _envelope(self, written: Written) -> Response:
        annotation, targets = written.annotation, writing.targets_after(written)
        stored = writing.annotation_element(annotation, targets, self._permissions(annotation))
        document = envelope(stored, writing.actions_after(written, targets))
        return Response(document, headers={"ETag": written.annotation.etag})


class TargetViewSet(SignedInViewSet):
    section = "Targets and cached copies"

    @Operation("A target", xml("target"))
    def retrieve(self, request: Request, tid: str) -> Response:
        target = Target.objects.fetch(self.caller, parse_id(tid))
        uses = TargetUse.objects.filter(target=target).readable(self.caller)
        rows = uses.annotate(copy=F("copies__cached")).filter(copy__isnull=False).order_by("copy")
        pairs = dict.fromkeys(rows.values_list("copies__cached__uuid", "copies__fragment"))
        copies = [(href("cached", uuid), fragment) for uuid, fragment in pairs]
        return Response(writing.target_element(target, self._siblings(target), copies))

    @Operation("Other targets on its page", REFERENCES)
    def versions(self, request: Request, tid: str) -> Response:
        target = Target.objects.fetch(self.caller, parse_id(tid))
        return Response(reference_list("referenceList", self._siblings(target)))

    def _siblings(self, target: Target) -> list[str]:
        others = Target.objects.filter(on_page(target.link)).exclude(pk=target.pk)
        ids = others.readable(self.caller).order_by("pk").values_list("uuid", flat=True)
        return [href("targets", uuid) for uuid in ids]
