"""The library's first page, and its box."""

from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render

from annotations.pages import listing
from annotations.pages.forms import SearchForm
from annotations.search.filters import reads_any
from annotator import uploads
from annotator.forms import BoxForm
from annotator.library.finding import Finder
from cache_store.capture.fetching import FetchFailed
from dwan_wire.errors import TooMany
from principals.levels import Level
from principals.models import Principal
from principals.views.access import signed_in, visitor

_PAGE_SIZE = 25


def home(request: HttpRequest) -> HttpResponseBase:
    """A search or filter here lists annotations, since links to those are about."""
    if (caller := visitor(request)) is None:
        return listing.welcome(request)
    if request.GET.keys() & SearchForm.base_fields.keys():
        return listing.annotation_list(request)
    return _library(request, caller, BoxForm())


@signed_in
@uploads.takes_copies
def documents(request: HttpRequest, caller: Principal) -> HttpResponse:
    box = BoxForm.of(request, files=request.FILES or None)
    if box.is_valid():
        with box.showing_refusals(FetchFailed, TooMany):
            return uploads.opening(request, uploads.keep_from_box(request, caller, box))
    return _library(request, caller, box)


def _library(request: HttpRequest, caller: Principal, box: BoxForm) -> HttpResponse:
    notebooks = listing.notebooks_of(caller, Level.READ) if "notebook" in request.GET else []
    form = SearchForm(request.GET, notebooks)
    form.check()
    page = Finder(caller, form.filters()).page(form.cleaned_data["page"] or 1, _PAGE_SIZE)
    context: dict[str, Any] = {
        "box": box,
        "form": form,
        "page": page,
        "is_empty": not (page.entries or reads_any(caller)),
        "awaiting": listing.awaiting_approval(caller),
    }
    return render(request, "library/documents.html", context, status=box.status)
