from contextlib import ExitStack
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.html import format_html
from django.views.decorators.clickjacking import xframe_options_exempt, xframe_options_sameorigin
from django.views.decorators.http import require_safe

from annotations.display.targets import ShownTarget
from annotator import uploads
from annotator.forms import FileForm, LinkForm
from annotator.packages import MEDIA_TYPES, client_files, extension_zip
from cache_store.blobs import spool
from cache_store.capture.fetching import FetchFailed
from cache_store.capture.pages import metadata_of, snapshot
from cache_store.models import CachedRepresentation
from cache_store.serving import INERT_POLICY, framed_response
from cache_store.viewing.viewer import Viewer
from dwan_wire.errors import BadInput, TooMany
from dwan_wire.hrefs import absolute_url
from principals.models import Principal
from principals.views.access import signed_in


@signed_in
@uploads.takes_copies
def start(request: HttpRequest, caller: Principal) -> HttpResponse:
    link_form = LinkForm.of(request, "link")
    file_form = FileForm.of(request, "file", files=request.FILES or None)
    if link_form.is_valid():
        with link_form.showing_refusals(FetchFailed, TooMany):
            link = link_form.stored(link_form.address)
            page = snapshot(link_form.address.whole, caller, stored=link)
            with spool([page.content]) as content:
                cached = uploads.keep(caller, uploads.Upload(link, metadata_of(page), content))
            for omission in link_form.omissions([link_form.address]):
                messages.warning(request, omission)
            return _opened(cached)
    if file_form.is_valid():
        with file_form.showing_refusals(), ExitStack() as stack:
            files = filter(None, map(file_form.cleaned_data.get, ("file", "recording")))
            received = [stack.enter_context(uploads.received(file)) for file in files]
            return _opened(uploads.keep(caller, *received))
    context = {"link_form": link_form, "file_form": file_form, "server": _server_url(request)}
    return render(
        request, "annotator/start.html", context, status=max(link_form.status, file_form.status)
    )


@signed_in
def annotate_copy(request: HttpRequest, caller: Principal, cid: UUID) -> HttpResponse:
    shown = Viewer(CachedRepresentation.objects.fetch(caller, cid), caller)
    if shown.cached.timed_kind:
        return _opened(shown.cached)
    if shown.kind == "other":
        raise BadInput("This kind of file cannot be annotated.")
    target = ShownTarget(shown.target)
    # A page's copy that was kept for one of its images belongs to the page that had the image.
    scope = (
        isinstance(shown.target.w3c, dict)
        and shown.kind != "image"
        and shown.target.w3c.get("scope")
    )
    link = scope if isinstance(scope, str) else target.page
    if not link:
        raise BadInput("This copy is of a target without a link, so new notes would have no page.")
    return render(request, "annotator/copy.html", {"cached": shown.cached, "link": link})


@xframe_options_sameorigin
@signed_in
def unmarked_copy(request: HttpRequest, caller: Principal, cid: UUID) -> HttpResponse:
    shown = Viewer(CachedRepresentation.objects.fetch(caller, cid), caller)
    document, policy = shown.document(is_marked=False), INERT_POLICY
    if document is None or shown.kind == "image":
        document = format_html(
            '<!doctype html><title>Image</title><img src="{}" data-dwan-src="{}" alt="The image" '
            'style="max-width: 100%">',
            reverse("cached-file", args=[cid]),
            ShownTarget(shown.target).page,
        )
        policy = INERT_POLICY.replace("img-src data:", "img-src 'self'")
    return framed_response(document, policy)


@require_safe
@xframe_options_exempt
def client_file(request: HttpRequest, name: str) -> HttpResponse:
    if name.startswith("extension/") or not (path := client_files().get(name)):
        raise Http404
    response = HttpResponse(
        path.read_bytes(), content_type=f"{MEDIA_TYPES[path.suffix]}; charset=utf-8"
    )
    # The code is public, and a page on another origin needs this header to import a module.
    response["Access-Control-Allow-Origin"] = "*"
    response["Cache-Control"] = "max-age=300"
    response["Content-Security-Policy"] = (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        f"form-action 'self'; frame-ancestors 'self' {' '.join(settings.DWAN_EMBED_ORIGINS)}"
    )
    return response


@require_safe
def extension(request: HttpRequest, browser: str) -> HttpResponse:
    response = HttpResponse(
        extension_zip(browser, _server_url(request)), content_type="application/zip"
    )
    response["Content-Disposition"] = f'attachment; filename="dwan-{browser}.zip"'
    return response


def _server_url(request: HttpRequest) -> str:
    return absolute_url(request, f"{settings.DWAN_BASE_PATH}/")


def _opened(cached: CachedRepresentation) -> HttpResponse:
    return redirect("cached" if cached.timed_kind else "annotator-copy", cached.uuid)
