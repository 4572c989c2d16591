"""Importing a file, and downloading a search."""

from django.http import HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render

from annotations.pages.forms import ImportForm, SearchForm
from annotations.pages.listing import notebooks_of
from annotations.search.filters import search
from annotations.search.holders import is_holder
from annotations.transfer import exporting
from annotations.transfer.importing.run import Import
from dwan_wire.hrefs import absolute_url
from dwan_wire.http.forms import takes_files
from dwan_wire.http.progress import progress_page
from dwan_wire.http.query import Query
from principals.levels import Level
from principals.models import Principal
from principals.views.access import signed_in


@signed_in
@takes_files
def import_file(request: HttpRequest, caller: Principal) -> HttpResponseBase:
    form = ImportForm.of(request, files=request.FILES or None)
    if not form.is_valid():
        return render(request, "annotations/import.html", {"form": form})
    job = Import(caller, form.cleaned_data["public"])
    return progress_page(request, "annotations/import", job, form.cleaned_data["file"].file)


@signed_in
def download(request: HttpRequest, caller: Principal) -> HttpResponseBase:
    name = Query(request).choice("format", exporting.FORMATS, default="json")
    form = SearchForm(request.GET, notebooks_of(caller, Level.READ))
    form.check()
    found = search(caller, form.filters()).order_by(*form.ordering())
    if name in ("csv", "markdown"):  # These are for people, and hold what the list shows.
        found = found.exclude(is_holder())
    chunks = exporting.export(found, name, absolute_url(request, ""), caller)
    chosen = exporting.FORMATS[name]
    response = StreamingHttpResponse(chunks, content_type=chosen.media_type)
    response["Content-Disposition"] = f'attachment; filename="annotations.{chosen.extension}"'
    return response
