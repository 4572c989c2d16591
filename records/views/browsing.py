from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotations.pages.masking import hiding_addresses
from dwan_wire.errors import NotFound
from dwan_wire.hrefs import absolute_url
from dwan_wire.http.paging import Slice
from principals.models import Principal
from principals.views.access import signed_in, visitor
from records.forms.searching import AnnotationSearchForm, RecordSearchForm
from records.models import Record, RecordAnnotation, RecordVersion
from records.search import find_annotations, find_records
from records.services.versions import make_current
from records.sheet import Sheet


def fetch_version(cid: UUID) -> RecordVersion:
    if version := RecordVersion.objects.whole().filter(cached__uuid=cid).first():
        return version
    raise NotFound(f"There is no record version {cid}.")


@hiding_addresses
def records(request: HttpRequest) -> HttpResponse:
    form = RecordSearchForm(request.GET)
    page = Slice.of(find_records(form.criteria()), request)
    return render(request, "records/records.html", {"form": form, "page": page})


@hiding_addresses
def annotations(request: HttpRequest) -> HttpResponse:
    form = AnnotationSearchForm(request.GET)
    page = Slice.of(find_annotations(visitor(request), form.criteria()), request)
    return render(request, "records/annotations.html", {"form": form, "page": page})


@hiding_addresses
def record(request: HttpRequest, cid: UUID) -> HttpResponse:
    version, caller = fetch_version(cid), visitor(request)
    found = RecordAnnotation.objects.readable(caller).proposals()
    sheet = Sheet(version, caller)
    places = [place for place in sheet.document.places() if place.value and not place.has_children]
    context = {
        "version": version,
        "sheet": sheet,
        "uri": absolute_url(request, version.path),
        "versions": version.record.versions.whole().order_by("-pk")[:200],
        "page": Slice.of(
            found.filter(version__record=version.record).whole().order_by("-pk"), request
        ),
        "unit": [place for place in places if not place.path.startswith("/")],
        "dataset": [place for place in places if place.path.startswith("/")],
        "is_curator": caller
        and Record.objects.filter(pk=version.record_id).curated_by(caller).exists(),
    }
    return render(request, "records/record.html", context)


@require_POST
@signed_in
def supersede(request: HttpRequest, caller: Principal, cid: UUID) -> HttpResponse:
    make_current(caller, version := fetch_version(cid))
    messages.success(request, "This is now the current version.")
    return redirect(version)
