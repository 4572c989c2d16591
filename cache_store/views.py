from uuid import UUID

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotations.display.targets import ShownTarget
from annotations.display.titles import titles_for
from annotations.models import Annotation, Target, TargetUse
from annotations.pages.reading import heading
from annotations.search.holders import is_holder
from annotations.values.links import page_hash
from cache_store import services
from cache_store.archives.memento import as_memento
from cache_store.capture.fetching import FetchFailed
from cache_store.capture.pages import capture
from cache_store.contents import may_hold_an_address
from cache_store.models import CachedRepresentation
from cache_store.passages.comparing import Comparison
from cache_store.passages.on_page import uses_on_page
from cache_store.serving import file_response
from cache_store.shortcomings import warning_about
from dwan_wire.errors import BadInput, NotFound, TooLarge, TooMany
from dwan_wire.hrefs import parse_id
from dwan_wire.http.query import Query
from principals.models import Principal
from principals.views.access import signed_in, visitor


def file(request: HttpRequest, cid: UUID) -> HttpResponseBase:
    """Like the API's stream, but open to whoever reads a published annotation."""
    cached = CachedRepresentation.objects.fetch(visitor(request), cid)
    if visitor(request) is None and may_hold_an_address(cached):
        return redirect_to_login(request.get_full_path())
    return as_memento(request, cached, file_response(request, cached))


@require_POST
@signed_in
def capture_target(request: HttpRequest, caller: Principal, aid: UUID, tid: UUID) -> HttpResponse:
    try:
        cached = capture(caller, Target.objects.fetch(caller, tid), aid)
    except (FetchFailed, TooLarge, TooMany) as refusal:
        messages.error(request, str(refusal))
    else:
        if warning := warning_about(cached):
            messages.warning(request, warning)
        else:
            messages.success(request, "The page is captured.")
    return redirect("annotation", aid)


@signed_in
def timeline(request: HttpRequest, caller: Principal) -> HttpResponse:
    if not (link := Query(request).get("link")):
        raise BadInput("Name the page, as in ?link=https://example.org/.")
    uses = uses_on_page(link).readable(caller)
    copies = CachedRepresentation.objects.joined_to(uses)
    # Equal bytes make one version, dated by its first copy.
    versions: list[CachedRepresentation] = []
    for cached in copies.select_related("blob", "uploader").order_by("created", "pk"):
        if not versions or versions[-1].blob_id != cached.blob_id:
            versions.append(cached)
    listed = (
        uses.exclude(is_holder("annotation__"))
        .select_related("annotation__owner", "target")
        .order_by("-pk")
    )
    page = Paginator(listed, 50).get_page(request.GET.get("page"))
    context = {
        "target": ShownTarget(Target.on(link)),
        "title": titles_for([page_hash(link)], caller).get(page_hash(link)),
        "versions": versions[::-1],
        "page": page,
        "uses": [(use, ShownTarget(use.target)) for use in page],
    }
    return render(request, "cache_store/timeline.html", context)


@signed_in
def compare(request: HttpRequest, caller: Principal, aid: UUID, tid: UUID) -> HttpResponse:
    annotation = Annotation.objects.fetch(caller, aid)
    use = TargetUse.objects.current().filter(annotation=annotation, target__uuid=tid).first()
    if use is None:
        raise NotFound("The annotation does not have that target now.")
    copies = CachedRepresentation.objects.joined_to(uses_on_page(use.target.link).readable(caller))
    versions = list(copies.select_related("blob").order_by("-created", "-pk")[:100])
    chosen = request.POST.get("version") or request.GET.get("version")
    version = copies.filter(uuid=parse_id(chosen)).first() if chosen else next(iter(versions), None)
    if version is None:
        raise NotFound("There is no such copy of this page to compare with.")
    comparison = Comparison(use, version)
    if request.method == "POST":
        services.move_target(caller, use, comparison.moved_target(), version)
        messages.success(
            request, "The annotation now points at the passage as it is in that version."
        )
        return redirect(annotation)
    context = {
        "comparison": comparison,
        "versions": versions,
        "target": ShownTarget(use.target),
        "is_own_copy": comparison.found.copy and comparison.found.copy.blob_id == version.blob_id,
    }
    return render(request, "cache_store/compare.html", context | heading(annotation, caller))
