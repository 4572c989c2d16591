from functools import partial
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotations.display.lists import page_of
from annotations.pages.sharing import selected_ids
from dwan_wire.errors import Forbidden, NotFound
from dwan_wire.hrefs import parse_id
from dwan_wire.http.query import Query
from notebooks import services
from notebooks.forms import FileForm, TitleForm
from notebooks.models import Notebook
from notebooks.services import NotebookDraft
from principals.levels import Level
from principals.models import Principal
from principals.views.access import signed_in
from principals.views.sharing import SharingForms

_NOTEBOOKS_PER_PAGE = 50


@signed_in
def notebook_list(request: HttpRequest, caller: Principal) -> HttpResponse:
    form = TitleForm.of(request)
    if form.is_valid():
        draft = NotebookDraft(form.cleaned_data["title"])
        return redirect(services.create_notebook(caller, draft).notebook)
    notebooks = Notebook.objects.listed(caller).select_related("owner").order_by("-modified")
    page = Paginator(notebooks, _NOTEBOOKS_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "notebooks/list.html", {"form": form, "page": page})


@signed_in
def notebook_page(request: HttpRequest, caller: Principal, nid: UUID) -> HttpResponse:
    notebook = Notebook.objects.fetch(caller, nid)
    rename_form = TitleForm.of(request, "rename", initial={"title": notebook.title})
    file_form = FileForm.of(request, "file")
    if rename_form.is_valid():
        services.update_notebook(caller, nid, NotebookDraft(rename_form.cleaned_data["title"]))
        return redirect(notebook)
    if file_form.is_valid():
        with file_form.showing_refusals(Forbidden, NotFound):
            services.file_annotation(caller, nid, file_form.cleaned_data["annotation"])
            return redirect(notebook)
    annotations = notebook.annotations_for(caller).order_by("-created", "-pk")
    level = Notebook.objects.level_of(caller, notebook)
    context = {
        "notebook": notebook,
        "page": page_of(annotations, caller, Query(request).number("page", minimum=1) or 1),
        "query": QueryDict(f"notebook={nid}"),
        "may_file": level >= Level.WRITE,
        "may_share": level == Level.ALL,
        "rename_form": rename_form,
        "file_form": file_form,
    }
    return render(request, "notebooks/notebook.html", context, status=file_form.status)


@signed_in
def permissions(request: HttpRequest, caller: Principal, nid: UUID) -> HttpResponse:
    needed = Level.ALL if request.method == "POST" else Level.READ
    notebook = Notebook.objects.fetch(caller, nid, needed)
    forms = SharingForms(request, caller, notebook)
    saved = forms.submit(partial(services.change_sharing, caller, nid))
    level = Notebook.objects.level_of(caller, notebook)
    if saved:
        return redirect("notebook-permissions", nid) if level else redirect("notebooks")
    context = forms.context(may_share=level == Level.ALL) | {"notebook": notebook}
    return render(request, "notebooks/permissions.html", context)


@signed_in
def delete(request: HttpRequest, caller: Principal, nid: UUID) -> HttpResponse:
    if request.method == "POST":
        services.delete_notebook(caller, nid)
        messages.success(request, "The notebook is deleted. Its annotations are still there.")
        return redirect("notebooks")
    context = {"notebook": Notebook.objects.fetch(caller, nid, Level.ALL), "may_share": True}
    return render(request, "notebooks/delete.html", context)


@require_POST
@signed_in
def file_annotations(request: HttpRequest, caller: Principal) -> HttpResponse:
    if not (ids := selected_ids(request)):
        messages.error(request, "Tick the annotations that you want to file.")
        return redirect("annotations")
    nid = parse_id(request.POST.get("notebook", ""))
    services.file_several(caller, nid, ids)
    return redirect("notebook", nid)


@require_POST
@signed_in
def remove_annotation(
    request: HttpRequest, caller: Principal, nid: UUID, aid: UUID
) -> HttpResponse:
    services.remove_annotation(caller, nid, aid)
    messages.success(request, "The annotation is out of the notebook.")
    if "from-permissions" in request.POST:
        return redirect("annotation-permissions", aid)
    return redirect("notebook", nid)
