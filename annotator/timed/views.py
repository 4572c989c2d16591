from dataclasses import asdict
from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from annotations.bodies import Body
from annotations.models import Annotation
from annotations.services import create_reply
from annotations.time_places import TimePlace, place_in
from annotations.views.reading import heading
from annotator import uploads
from annotator.timed.forms import AnswerForm, CommentForm, RecordingForm
from annotator.timed.services import create_comment
from annotator.timed.table import table_rows
from cache_store import views as copy_views
from cache_store.models import CachedRepresentation
from cache_store.timed.comments import MOST_COMMENTS, comments_on, resolved
from cache_store.timed.files import Showing
from dwan_wire.errors import BadInput, NotFound, TooLarge
from dwan_wire.forms import takes_files
from principals.models import Principal
from principals.views.access import signed_in, visitor


@require_safe
def viewer(request: HttpRequest, cid: UUID) -> HttpResponse:
    """Any other copy, and every refusal, is left to the viewer of pages."""
    timed = CachedRepresentation.objects.readable(visitor(request)).exclude(timed_kind="")
    if not timed.filter(uuid=cid).exists():
        return copy_views.viewer(request, cid)
    try:
        showing = _showing(request, cid)
    except (BadInput, TooLarge) as refusal:
        return copy_views.viewer(request, cid, f"This ELAN file cannot be shown. {refusal}")
    return _page(request, showing)


@require_safe
def comments(request: HttpRequest, cid: UUID) -> HttpResponse:
    """The list alone, which the script asks for again and again."""
    return render(request, "annotator/timed_comments.html", _listing(_showing(request, cid)))


@require_safe
def place(request: HttpRequest, cid: UUID) -> HttpResponse:
    """A browser keeps the fragment of its address to itself, so the script sends it here."""
    found = place_in(f"#{request.GET.get('fragment', '')}")
    return JsonResponse(asdict(resolved(found, _showing(request, cid).transcription)))


@require_POST
@signed_in
def comment(request: HttpRequest, caller: Principal, cid: UUID) -> HttpResponse:
    showing = _showing(request, cid)
    form = CommentForm(request.POST, showing, caller, TimePlace())
    if form.is_valid():
        with form.showing_refusals():
            text, audience = form.cleaned_data["text"], form.cleaned_data["audience"]
            return _saved(
                request, cid, create_comment(caller, showing, form.place(), text, audience)
            )
    if _is_script(request):
        problems = [problem for problems in form.errors.values() for problem in problems]
        return JsonResponse({"problem": " ".join(map(str, problems))}, status=400)
    return _page(request, showing, form)


@require_POST
@signed_in
def answer(request: HttpRequest, caller: Principal, cid: UUID) -> HttpResponse:
    form = AnswerForm(request.POST)
    form.check()
    values = form.cleaned_data
    return _saved(request, cid, create_reply(caller, values["parent"], Body(values["text"])))


@require_POST
@signed_in
@takes_files
def add_recording(request: HttpRequest, caller: Principal, cid: UUID) -> HttpResponse:
    holder, form = (
        _showing(request, cid).main.holder,
        RecordingForm(request.POST, files=request.FILES),
    )
    try:
        form.check()
        with uploads.received(form.cleaned_data["recording"]) as recording:
            uploads.add_recording(caller, holder.uuid, recording)
    except BadInput as refusal:
        messages.error(request, str(refusal))
    return redirect("cached", cid)


def _showing(request: HttpRequest, cid: UUID) -> Showing:
    cached = CachedRepresentation.objects.fetch(visitor(request), cid)
    if not cached.timed_kind:
        raise NotFound("This copy is no transcription or recording.")
    return Showing(cached, visitor(request))


def _is_script(request: HttpRequest) -> bool:
    return request.headers.get("Accept") == "application/json"


def _saved(request: HttpRequest, cid: UUID, annotation: Annotation) -> HttpResponse:
    if _is_script(request):
        return JsonResponse({"id": annotation.uuid})
    view = "?view=table" if request.GET.get("view") == "table" else ""
    return redirect(f"{reverse('cached', args=[cid])}{view}#{annotation.uuid}")


def _listing(showing: Showing) -> dict[str, Any]:
    found, caller = comments_on(showing), showing.opened.visitor
    shown = [comment.annotation.pk for comment in found]
    shown += [reply.annotation.pk for comment in found for reply in comment.replies]
    listed = Annotation.objects.filter(pk__in=shown)
    return {
        "cached": showing.opened.cached,
        "comments": found,
        "may_be_more": len(shown) >= MOST_COMMENTS,
        "editable": caller and set(listed.changeable(caller).values_list("pk", flat=True)),
    }


def _page(request: HttpRequest, showing: Showing, form: CommentForm | None = None) -> HttpResponse:
    caller, transcription = showing.opened.visitor, showing.transcription
    query = request.GET.urlencode()
    asked = resolved(place_in(f"?{query}#{_as_fragment(request)}"), transcription)
    context = _listing(showing) | {
        "showing": showing,
        "holder": heading(showing.main.holder, caller),
        "form": form or (caller and CommentForm(None, showing, caller, asked)),
        "recording_form": RecordingForm(),
        "is_table": transcription and request.GET.get("view") == "table",
        "rows": transcription and table_rows(transcription),
        "played": _played(asked, showing.origin),
        "timeline": {"tiers": _tiers(showing), "origin": showing.origin, "place": asdict(asked)},
    }
    return render(request, "annotator/timed.html", context, status=400 if form else 200)


def _as_fragment(request: HttpRequest) -> str:
    """Links inside the page have these in the query, so that they work without a script."""
    return urlencode({name: request.GET[name] for name in ("t", "anno") if name in request.GET})


def _played(asked: TimePlace, origin: int) -> str:
    start = (asked.start or 0) + origin
    return f"#{TimePlace(start, asked.end and asked.end + origin).media_fragment()}" * bool(
        start or asked.end
    )


def _tiers(showing: Showing) -> list[dict[str, Any]]:
    return [
        {
            "name": tier.name,
            "depth": tier.depth,
            "segments": [(s.start, s.end, s.text, int(s.is_estimated)) for s in tier.segments],
        }
        for tier in (showing.transcription.tiers if showing.transcription else ())
    ]
