from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from annotations.display.lists import page_of
from annotations.models import Annotation
from annotations.pages.forms import SearchForm
from annotations.search.filters import search
from principals.access import related_model
from principals.first_run import has_accounts
from principals.levels import Level
from principals.models import Principal
from principals.services import registration
from principals.views.access import visitor


def notebooks_of(caller: Principal, level: Level) -> list[Any]:
    notebooks = related_model(Principal, "notebooks").objects.accessible(caller, level)
    return sorted(notebooks.only("uuid", "title"), key=lambda notebook: str(notebook).casefold())


def home(request: HttpRequest) -> HttpResponse:
    if (caller := visitor(request)) is None:
        welcome = {"is_set_up": has_accounts(), "may_register": registration.is_open()}
        return render(request, "annotations/welcome.html", welcome)
    form = SearchForm(request.GET, notebooks_of(caller, Level.READ))
    context: dict[str, Any] = {"form": form, "own_notebooks": notebooks_of(caller, Level.WRITE)}
    if form.is_valid():
        found = search(caller, form.filters()).order_by(*form.ordering())
        context["page"] = page_of(found, caller, form.cleaned_data["page"] or 1)
        readable = Annotation.objects.accessible(caller)
        context["is_empty"] = not (context["page"].entries or readable.exists())
    if caller.is_admin:
        context["awaiting"] = Principal.objects.filter(awaiting_approval=True).count()
    return render(request, "annotations/home.html", context, status=400 if form.errors else 200)
