from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from annotations.display.lists import PAGE_SIZE, page_of, ranked_page
from annotations.pages.forms import SearchForm
from annotations.search.filters import newest_notes, reads_any, search
from annotations.search.holders import without_holders
from annotations.values.searching.language import sought_in
from principals.access import related_model
from principals.first_run import has_accounts
from principals.levels import Level
from principals.models import Principal
from principals.services import registration
from principals.views.access import signed_in


def notebooks_of(caller: Principal, level: Level) -> list[Any]:
    """Each is `allowed` if the caller can write to it."""
    notebooks = related_model(Principal, "notebooks").objects.listed(caller, level)
    notebooks = notebooks.with_allowed(caller, Level.WRITE)
    return sorted(notebooks.only("uuid", "title"), key=lambda notebook: str(notebook).casefold())


def welcome(request: HttpRequest) -> HttpResponse:
    context = {"is_set_up": has_accounts(), "may_register": registration.is_open()}
    return render(request, "annotations/welcome.html", context)


def awaiting_approval(caller: Principal) -> int:
    return Principal.objects.filter(awaiting_approval=True).count() if caller.is_admin else 0


@signed_in
def annotation_list(request: HttpRequest, caller: Principal) -> HttpResponse:
    form = SearchForm(request.GET, notebooks := notebooks_of(caller, Level.READ))
    writable = [notebook for notebook in notebooks if notebook.allowed]
    context: dict[str, Any] = {"form": form, "own_notebooks": writable}
    if form.is_valid():
        number, sought = form.cleaned_data["page"] or 1, sought_in(form.cleaned_data["q"])
        if sought and not form.cleaned_data["sort"]:
            newest = partial(newest_notes, caller, form.filters())
            page = ranked_page(newest, caller, number, sought)
        else:
            found = without_holders(search(caller, form.filters(), number * PAGE_SIZE))
            page = page_of(found.order_by(*form.ordering()), caller, number, sought)
        is_empty = not (page.entries or reads_any(caller))
        context |= {"page": page, "is_empty": is_empty}
    context["awaiting"] = awaiting_approval(caller)
    return render(request, "annotations/home.html", context, status=400 if form.errors else 200)
