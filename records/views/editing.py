from dataclasses import replace
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotations.models import Annotation
from annotations.services.steps import refuse_if_frozen
from dwan_wire.errors import BadInput, Conflict, Forbidden, NotFound, TooLarge
from dwan_wire.hrefs import absolute_url, parse_id
from dwan_wire.limits import check_limit
from principals.levels import Level
from principals.models import Principal
from principals.views.access import signed_in
from records.changes import Change, read_body
from records.documents.configuration import configuration
from records.documents.document import Document
from records.documents.schemas import declared_paths
from records.evidence import evidence_in, regions_on, with_earlier
from records.forms.editor import rows_for, typed_changes
from records.models import CuratorRole, RecordAnnotation, RecordVersion
from records.services import proposals
from records.sheet import Sheet


@signed_in
def create(request: HttpRequest, caller: Principal) -> HttpResponse:
    sent = request.POST or request.GET
    ids = set(map(parse_id, sent.get("listed", "").split() or sent.getlist("record")))
    if not ids:
        messages.warning(request, "Tick the records that you want to annotate.")
        return redirect("records")
    check_limit("DWAN_MAX_TARGETS", len(ids), "The number of records", "records")
    versions = list(RecordVersion.objects.whole().filter(cached__uuid__in=ids).order_by("pk"))
    if len(versions) < len(ids):
        raise NotFound("One of these records does not exist.")
    return _editor(request, caller, versions, draft=None)


@signed_in
def edit(request: HttpRequest, caller: Principal, aid: UUID) -> HttpResponse:
    row = RecordAnnotation.objects.fetch(caller, aid)
    whole = row.mass or row
    refuse_if_frozen(Annotation.objects.fetch(caller, whole.annotation.uuid, Level.WRITE))
    parts = list(whole.members().readable(caller))
    if not parts:
        raise Forbidden("You cannot read the parts of this mass annotation.")
    return _editor(request, caller, [part.subject for part in parts], parts[0])


def _editor(
    request: HttpRequest,
    caller: Principal,
    versions: list[RecordVersion],
    draft: RecordAnnotation | None,
) -> HttpResponse:
    sent, types = request.POST or request.GET, configuration()
    motivation, changes = next(iter(types.types)), typed_changes(request.POST)
    earlier = evidence_in(draft.annotation.body) if draft else []
    notes = list(map(parse_id, request.POST.getlist("evidence")))
    if draft and not request.POST:
        notes = [each.note for each in earlier]
        motivation, stored = read_body(draft.annotation.body)
        annotated = draft.subject.read()
        changes = [_as_typed(change, annotated) for change in stored]
    kind = types.type_called(sent.get("show-type") or sent.get("type") or motivation)
    action, problem, status = request.POST.get("action"), "", 200
    if action in ("draft", "publish"):
        origin = absolute_url(request, "")
        correction = proposals.Correction(kind.name, changes, action == "publish", origin, notes)
        try:
            if draft:
                revised = proposals.revise(caller, draft.annotation.uuid, correction)
                return redirect(revised.annotation)
            return redirect(proposals.propose(caller, versions, correction).annotation)
        except (BadInput, Conflict, TooLarge) as refusal:
            problem, status = str(refusal), refusal.status
    sheet, formats = Sheet(versions[0], caller), {version.format for version in versions}
    document, records = sheet.document, [version.record for version in versions]
    is_expert = (sent.get("show-view") or sent.get("view")) == "expert"
    is_expert = is_expert or not types.has_templates(document.format.name)
    context = {
        "versions": versions,
        "is_draft": draft is not None,
        "types": types.types.values(),
        "kind": kind,
        "is_expert": is_expert,
        "rows": rows_for(document, kind, formats, is_expert, changes),
        "addable": declared_paths(document.format) if is_expert else [],
        "unit": document.format.spine[-1],
        "problem": problem,
        "sheet": sheet,
        "field": request.GET.get("field"),
        "regions": with_earlier(regions_on([record.pk for record in records], caller), earlier),
        "cited": notes,
        "has_curator": CuratorRole.objects.filled().covering(*records[0].ids).exists(),
    }
    return render(request, "records/editor.html", context, status=status)


def _as_typed(change: Change, annotated: Document) -> Change:
    """The usual expectation is left empty, and so decided anew for each record."""
    usual = "add" if annotated.locate(change.selector).value is None else "update"
    expectation = "" if change.expectation == usual else change.expectation
    return replace(change, selector=change.asked_as or change.selector, expectation=expectation)


@require_POST
@signed_in
def publish(request: HttpRequest, caller: Principal, aid: UUID) -> HttpResponse:
    proposals.publish(caller, RecordAnnotation.objects.fetch(caller, aid).annotation.uuid)
    return redirect("annotation", aid)
