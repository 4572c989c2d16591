from typing import Any

from django.http import HttpResponseBase
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from dwan_wire.errors import BadInput, NotFound
from dwan_wire.hrefs import absolute_url, parse_id, referenced_id
from dwan_wire.http.describing import BINARY, Operation, content, json_for, json_of, one_of, shape
from dwan_wire.http.paging import PAGING, Slice
from dwan_wire.http.query import Query
from dwan_wire.limits import check_limit
from principals.api import JsonViewSet
from records.api.shapes import SUMMARY, WHOLE, summary_json, whole_json
from records.changes import Change
from records.decisions import Decision
from records.downloads import archive_response, csv_response, label_response
from records.forms.searching import CORRECTION_FILTERS, AnnotationSearchForm
from records.models import RecordAnnotation, RecordAnnotationQuerySet
from records.search import QUEUES, find_annotations, queue_of
from records.services import curating, proposals
from records.uris import version_named


class OptionalText(serializers.CharField):
    def __init__(self) -> None:
        super().__init__(allow_blank=True, allow_null=True, default="")

    def run_validation(self, data: Any = serializers.empty) -> str:
        return super().run_validation(data) or ""


class ElementSerializer(serializers.Serializer):
    selector = serializers.CharField()
    expectation = OptionalText()
    value = OptionalText()
    comment = OptionalText()


class CorrectionSerializer(serializers.Serializer):
    motivation = serializers.CharField()
    elements = ElementSerializer(many=True)
    publish = serializers.BooleanField(default=False)
    evidence = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Notes on regions of its images"
    )


class ProposalSerializer(CorrectionSerializer):
    records = serializers.ListField(child=serializers.CharField(), allow_empty=False)


class DecisionSerializer(serializers.Serializer):
    element = serializers.IntegerField(min_value=1, default=curating.EVERY_ELEMENT)
    decision = serializers.CharField()
    comment = OptionalText()


class CurationSerializer(serializers.Serializer):
    decisions = DecisionSerializer(many=True)


_LISTED = json_of(shape(annotations=[SUMMARY], next=str | None))
_STATE = one_of(QUEUES, "How far a correction has come")


class RecordAnnotationViewSet(JsonViewSet):
    section = "Specimen records"

    @Operation("Propose a correction", WHOLE, json_for(ProposalSerializer))
    def create(self, request: Request) -> Response:
        sent = self.validated(ProposalSerializer)
        check_limit("DWAN_MAX_TARGETS", len(sent["records"]), "The number of records", "records")
        try:
            versions = list(map(version_named, sent["records"]))
        except NotFound as refusal:
            raise BadInput(f"{refusal} Bring it with POST api/records first.") from None
        return self._whole(proposals.propose(self.caller, versions, self._correction(sent)))

    @Operation("Read, with the decisions", WHOLE)
    def retrieve(self, request: Request, aid: str) -> Response:
        return self._whole(RecordAnnotation.objects.fetch(self.caller, parse_id(aid)))

    @Operation("Change a draft", WHOLE, json_for(CorrectionSerializer))
    def update(self, request: Request, aid: str) -> Response:
        correction = self._correction(self.validated(CorrectionSerializer))
        return self._whole(proposals.revise(self.caller, parse_id(aid), correction))

    @Operation("Publish and freeze a draft", WHOLE)
    def publish(self, request: Request, aid: str) -> Response:
        row = RecordAnnotation.objects.fetch(self.caller, parse_id(aid))
        proposals.publish(self.caller, row.annotation.uuid)
        return self.retrieve(request, aid)

    @Operation("Decide on its elements", WHOLE, json_for(CurationSerializer))
    def curate(self, request: Request, aid: str) -> Response:
        sent = self.validated(CurationSerializer)["decisions"]
        decisions = [Decision(d["element"], d["decision"].lower(), d["comment"]) for d in sent]
        return self._whole(curating.curate(self.caller, parse_id(aid), decisions))

    @Operation("A determination's label", content("application/pdf", schema=BINARY))
    def label(self, request: Request, aid: str) -> HttpResponseBase:
        return label_response(self.caller, parse_id(aid))

    @Operation("Search corrections", _LISTED, query=CORRECTION_FILTERS | PAGING)
    def search(self, request: Request) -> Response:
        criteria = AnnotationSearchForm(request.GET).criteria()
        return self._listed(find_annotations(self.caller, criteria))

    @Operation("A curator's queue", _LISTED, query={"state": _STATE, **PAGING})
    def queue(self, request: Request) -> Response:
        state = Query(request._request).choice("state", QUEUES, default="open")
        return self._listed(queue_of(self.caller, state))

    @Operation("The accepted corrections", content("text/csv"))
    def accepted(self, request: Request) -> HttpResponseBase:
        return csv_response(request._request, self.caller)

    @Operation("The same as a Darwin Core Archive", content("application/zip", schema=BINARY))
    def archive(self, request: Request) -> HttpResponseBase:
        return archive_response(request._request, self.caller)

    def _correction(self, sent: dict[str, Any]) -> proposals.Correction:
        changes = [Change(**element) for element in sent["elements"]]
        origin = absolute_url(self.request, "")
        notes = [referenced_id("annotations", href) for href in sent["evidence"]]
        if not all(notes):
            raise BadInput("evidence: Give each note by its id or href.")
        cited = list(filter(None, notes))
        return proposals.Correction(sent["motivation"], changes, sent["publish"], origin, cited)

    def _whole(self, row: RecordAnnotation) -> Response:
        members = list(row.members().readable(self.caller))
        shown = whole_json(row, members, absolute_url(self.request, ""))
        return Response(shown, headers={"Location": row.annotation.href})

    def _listed(self, found: RecordAnnotationQuerySet) -> Response:
        page, origin = Slice.of(found, self.request._request), absolute_url(self.request, "")
        rows = [summary_json(row, origin) for row in page.entries]
        return Response({"annotations": rows, "next": page.next_url(self.request._request)})
