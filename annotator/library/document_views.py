"""A document's page, and what can be done there to all its notes."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_POST

from annotations.display.standing import standings_of
from annotations.models import Annotation
from annotations.pages.forms import ShareSeveralForm
from annotations.pages.listing import notebooks_of
from annotations.search.holders import is_holder
from annotations.transfer import exporting
from annotator.library import archiving, services
from annotator.library.contents import MOST_ENTRIES, Contents
from annotator.library.documents import Document, open_document
from annotator.library.reading_note import reading_note
from dwan_wire.hrefs import absolute_url, parse_id
from dwan_wire.http.query import Query
from principals.levels import Level
from principals.models import Principal
from principals.sharing import SharingChange
from principals.views.access import signed_in
from subscriptions import services as subscriptions
from subscriptions.subjects import page_subscription

_NOTES_PER_PAGE = 200


@signed_in
def document_page(request: HttpRequest, caller: Principal, key: str) -> HttpResponse:
    document = open_document(caller, key)
    contents = Contents(document, caller)
    page = Paginator([*contents.own, *contents.offered], _NOTES_PER_PAGE).get_page(
        request.GET.get("page")
    )
    offered = {id(entry) for entry in contents.offered}
    versions = {version.key: version for version in contents.other_versions}
    context = {
        "document": document,
        "contents": contents,
        "page": page,
        "entries": [entry for entry in page if id(entry) not in offered],
        "offered": [
            (entry, versions.get(entry.use.target.page_hash))
            for entry in page
            if id(entry) in offered
        ],
        "may_be_more": document.notes > MOST_ENTRIES,
        "standings": standings_of({entry.annotation: entry.replies for entry in page}, caller),
        "has_own": services.notes_on(document, caller).filter(owner=caller, frozen=False).exists(),
        "is_followed": page_subscription(caller, document.link).exists(),
        "own_notebooks": notebooks_of(caller, Level.WRITE),
    }
    return render(request, "library/document.html", context)


@signed_in
def share(request: HttpRequest, caller: Principal, key: str) -> HttpResponse:
    document, form = open_document(caller, key), ShareSeveralForm.of(request)
    if form.is_valid():
        who, level, public = (form.cleaned_data[name] for name in ("who", "level", "public"))
        services.share(caller, document, SharingChange({who: level} if who else {}, public))
        messages.success(request, "The sharing of your notes and copies here is saved.")
        return redirect(document)
    return render(request, "library/share.html", _lot(caller, document) | {"form": form})


@require_POST
@signed_in
def file(request: HttpRequest, caller: Principal, key: str) -> HttpResponse:
    notebook = parse_id(request.POST.get("notebook", ""))
    services.file(caller, open_document(caller, key), notebook)
    return redirect("notebook", notebook)


@require_POST
@signed_in
def follow(request: HttpRequest, caller: Principal, key: str) -> HttpResponse:
    document = open_document(caller, key)
    if "stop" in request.POST:
        for subscription in page_subscription(caller, document.link):
            subscriptions.unfollow(caller, subscription.uuid)
        messages.success(request, "You no longer follow this.")
    else:
        subscriptions.follow(caller, {"link": document.link})
        messages.success(request, "You follow this now. New notes come to your inbox.")
    return redirect(document)


@signed_in
def export(request: HttpRequest, caller: Principal, key: str) -> HttpResponseBase:
    document, origin = open_document(caller, key), absolute_url(request, "")
    name = Query(request).choice("format", [*exporting.FORMATS, "warc"], default="markdown")
    if name == "warc":
        return archiving.document_as_warc(caller, document, origin)
    if name == "markdown":
        chunks = reading_note(Contents(document, caller), origin, timezone.get_current_timezone())
    else:
        notes = services.notes_on(document, caller).exclude(is_holder())
        threads = services.with_replies(notes, Annotation.objects.accessible(caller))
        chunks = exporting.export(threads.order_by("created", "pk"), name, origin, caller)
    chosen, stem = exporting.FORMATS[name], slugify(document.title, allow_unicode=True)[:80]
    response = StreamingHttpResponse(chunks, content_type=chosen.media_type)
    file_name = f"{stem or 'notes'}.{chosen.extension}"
    response["Content-Disposition"] = content_disposition_header(True, file_name) or ""
    return response


@signed_in
def export_notebook(request: HttpRequest, caller: Principal, nid: UUID) -> HttpResponseBase:
    return archiving.notebook_as_warc(caller, nid, absolute_url(request, ""))


@signed_in
def delete(request: HttpRequest, caller: Principal, key: str) -> HttpResponse:
    document = open_document(caller, key)
    if request.method == "POST":
        services.delete(caller, document)
        messages.success(request, f"Your notes on “{document.title}” are deleted.")
        return redirect("home")
    return render(request, "library/delete.html", _lot(caller, document))


def _lot(caller: Principal, document: Document) -> dict[str, Any]:
    notes = services.own_lot(caller, document).exclude(is_holder())
    return {
        "document": document,
        "count": notes.count(),
        "also_elsewhere": services.also_elsewhere(notes, document).count(),
    }
