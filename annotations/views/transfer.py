"""Importing a file, and downloading a search."""

from collections.abc import Iterator
from typing import IO

from django.http import HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from annotations import exporting
from annotations.forms import ImportForm, SearchForm
from annotations.importing.run import Import
from annotations.search.filters import search
from annotations.views.listing import notebooks_of
from dwan_wire.errors import BadInput, Refusal
from dwan_wire.forms import takes_files
from dwan_wire.hrefs import absolute_url
from dwan_wire.query import Query
from principals.levels import Level
from principals.models import Principal
from principals.views.access import signed_in

_PROGRESS_GOES_HERE = "<!-- progress -->"


@signed_in
@takes_files
def import_file(request: HttpRequest, caller: Principal) -> HttpResponseBase:
    form = ImportForm.of(request, files=request.FILES or None)
    if not form.is_valid():
        return render(request, "annotations/import.html", {"form": form})
    page = render_to_string("annotations/importing.html", request=request)
    job = Import(caller, form.cleaned_data["public"])
    return StreamingHttpResponse(_with_progress(page, job, form.cleaned_data["file"].file))


def _with_progress(page: str, job: Import, file: IO[bytes]) -> Iterator[str]:
    """The page is sent as the import goes, so it shows progress without a script."""
    before, _, after = page.partition(_PROGRESS_GOES_HERE)
    yield before
    failure = None
    try:
        for _step in job.run(file):
            yield render_to_string("annotations/import_progress.html", {"job": job})
    except Refusal as refusal:
        failure = str(refusal)
    yield render_to_string("annotations/import_result.html", {"job": job, "failure": failure})
    yield after


@signed_in
def download(request: HttpRequest, caller: Principal) -> HttpResponseBase:
    name = Query(request).choice("format", exporting.FORMATS, default="json")
    form = SearchForm(request.GET, notebooks_of(caller, Level.READ))
    if not form.is_valid():
        field, errors = next(iter(form.errors.items()))
        raise BadInput(f"{field}: {errors[0]}")
    found = search(caller, form.filters()).order_by(*form.ordering())
    chunks = exporting.export(found, name, absolute_url(request, ""))
    chosen = exporting.FORMATS[name]
    response = StreamingHttpResponse(chunks, content_type=chosen.media_type)
    response["Content-Disposition"] = f'attachment; filename="annotations.{chosen.extension}"'
    return response
