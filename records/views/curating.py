from dataclasses import replace
from itertools import zip_longest
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from dwan_wire.errors import BadInput
from dwan_wire.http.forms import TextField
from dwan_wire.http.paging import Slice
from dwan_wire.http.query import Query
from principals.models import Principal
from principals.views.access import signed_in, visitor
from records.decisions import RESULTS, Decision, with_standings
from records.downloads import archive_response, csv_response, label_response
from records.evidence import evidence_in
from records.models import CuratorRole, RecordAnnotation
from records.search import QUEUES, queue_of
from records.services import curating


@signed_in
def queue(request: HttpRequest, caller: Principal) -> HttpResponse:
    state = Query(request).choice("state", QUEUES, default="open")
    context = {
        "state": state,
        "page": Slice.of(queue_of(caller, state), request),
        "roles": CuratorRole.objects.held_by(caller).order_by("pk"),
    }
    return render(request, "records/queue.html", context)


@signed_in
def decide(request: HttpRequest, caller: Principal, aid: UUID) -> HttpResponse:
    row = RecordAnnotation.objects.fetch(caller, aid)
    proposals, problem = curating.open_to(caller, row), ""
    clean = TextField(required=False).clean
    columns = (map(clean, request.POST.getlist(name)) for name in ("decision", "comment"))
    pairs = zip_longest(*columns, fillvalue="")
    typed = [Decision(number, *pair) for number, pair in enumerate(pairs, start=1)]
    if request.method == "POST":
        # A comment alone is a decision to leave it undecided.
        given = [replace(d, result=d.result or "undecided") for d in typed if d.result or d.comment]
        try:
            curating.curate(caller, aid, given)
        except BadInput as refusal:
            problem = str(refusal)
        else:
            messages.success(request, "Your decision is published.")
            return redirect(row.annotation)
    page = Slice.of(proposals, request, size=25)
    shown = list(with_standings(page.entries))
    elements = [
        {"standings": list(zip(page.entries, each, strict=True)), "change": each[0].change}
        for each in zip(*(standings for _, standings in shown), strict=True)
    ]
    context = {"row": row, "page": page, "count": proposals.count(), "elements": elements}
    context |= {"evidence": evidence_in(shown[0][0].annotation.body) if shown else []}
    context |= {"results": RESULTS, "problem": problem}
    return render(request, "records/decide.html", context, status=400 if problem else 200)


@signed_in
def accepted(request: HttpRequest, caller: Principal) -> HttpResponseBase:
    return csv_response(request, caller)


@signed_in
def archive(request: HttpRequest, caller: Principal) -> HttpResponseBase:
    return archive_response(request, caller)


def label(request: HttpRequest, aid: UUID) -> HttpResponse:
    return label_response(visitor(request), aid)
