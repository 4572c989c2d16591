from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from annotations import services
from annotations.display.bodies import show_body
from annotations.display.changes import describe_changes
from annotations.display.targets import with_titles
from annotations.models import Annotation, Target
from annotations.pages.reading import heading
from annotations.services.history import find_version
from principals.levels import Level
from principals.models import Principal
from principals.views.access import signed_in

_REVISIONS_PER_PAGE = 20


@signed_in
def history(request: HttpRequest, caller: Principal, aid: UUID) -> HttpResponse:
    annotation = Annotation.objects.fetch(caller, aid, Level.WRITE)
    revisions = annotation.revisions.select_related("author").order_by("-pk")
    page = Paginator(revisions, _REVISIONS_PER_PAGE).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "changes": describe_changes(annotation, list(page), caller),
        "current": annotation.versions().values_list("pk", flat=True).last(),
    }
    return render(request, "annotations/history.html", context | heading(annotation, caller))


@signed_in
def version(request: HttpRequest, caller: Principal, aid: UUID, key: int) -> HttpResponse:
    action = request.POST.get("action")
    if action == "restore":
        services.restore_version(caller, aid, key)
        messages.success(request, "That version is the current one again.")
        return redirect("annotation", aid)
    if action == "delete":
        services.erase_version(caller, aid, key)
        messages.success(request, "The version is deleted.")
        return redirect("annotation-history", aid)
    annotation = Annotation.objects.fetch(caller, aid, Level.WRITE)
    shown = find_version(annotation, key)
    targets = Target.objects.in_bulk(shown.targets, field_name="uuid")
    context = {
        "version": shown,
        "body": show_body(shown),
        "targets": with_titles([targets[UUID(uuid)] for uuid in shown.targets], caller),
        "is_current": not annotation.versions().filter(pk__gt=key).exists(),
    }
    return render(request, "annotations/version.html", context | heading(annotation, caller))
