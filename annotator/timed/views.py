from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from annotations.models import Annotation
from annotations.pages.forms import KeyedForm
from annotations.pages.masking import hiding_addresses
from annotations.services import create_reply
from annotations.services.once import create_once
from annotations.values.bodies import Body
from annotations.values.time_places import TimePlace, place_in
from annotator import uploads
from annotator.timed.forms import AnswerForm, CommentForm, RecordingForm
from annotator.timed.page import list_context, page_context
from annotator.timed.services import create_comment, reword
from cache_store import views as copy_views
from cache_store.models import CachedRepresentation
from cache_store.timed.comments import resolved
from cache_store.timed.files import Showing
from dwan_wire.errors import BadInput, NotFound, TooLarge
from principals.models import Principal
from principals.views.access import signed_in, visitor


@require_safe
@hiding_addresses
def viewer(request: HttpRequest, cid: UUID) -> HttpResponse:
    """Any other copy, and every refusal, is left to the viewer of pages."""
    timed = CachedRepresentation.objects.readable(visitor(request)).exclude(timed_kind="")
    if not (cached := timed.select_related("blob").filter(uuid=cid).first()):
        return copy_views.viewer(request, cid)
    try:
        showing = Showing(cached, visitor(request))
    except (BadInput, TooLarge) as refusal:
        return copy_views.viewer(request, cid, f"This ELAN file cannot be shown. {refusal}")
    return _page(request, showing)


@require_safe
@hiding_addresses
def comments(request: HttpRequest, cid: UUID) -> HttpResponse:
    """The list alone, which the script asks for again and again."""
    return render(request, "annotator/timed_comments.html", list_context(_showing(request, cid)))


@require_safe
@hiding_addresses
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
            create = partial(create_comment, caller, showing, form.place(), text, audience)
            saved = _store_once(request, caller, form, (cid, form.place()), create)
            return _saved(request, cid, saved, form.place())
    if _is_script(request):
        problems = [problem for problems in form.errors.values() for problem in problems]
        return JsonResponse({"problem": " ".join(map(str, problems))}, status=400)
    return _page(request, showing, form)


@require_POST
@signed_in
def answer(request: HttpRequest, caller: Principal, cid: UUID) -> HttpResponse:
    form = AnswerForm(request.POST)
    form.check()
    parent = form.cleaned_data["parent"]
    create = partial(create_reply, caller, parent, Body(form.cleaned_data["text"]))
    return _saved(request, cid, _store_once(request, caller, form, parent, create), TimePlace())


@require_POST
@signed_in
@uploads.takes_copies
def add_recording(request: HttpRequest, caller: Principal, cid: UUID) -> HttpResponse:
    holder = _showing(request, cid).main.holder
    form = RecordingForm(request.POST, files=request.FILES)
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


def _store_once(
    request: HttpRequest,
    caller: Principal,
    form: KeyedForm,
    subject: object,
    create: Callable[[UUID | None], Annotation],
) -> Annotation:
    key, text = form.cleaned_data["key"], form.cleaned_data["text"]
    if _is_script(request):
        # The script repeats a key only after a lost answer, so other words are a correction.
        sent = create_once(caller, key, subject, create)
        if sent.is_repeat:
            reword(caller, sent.annotation, text)
    else:
        # The Back button repeats it too, and then other words are the next comment.
        sent = create_once(caller, key, (subject, text), create)
        if sent.is_repeat:
            messages.info(request, form.SAVED_BEFORE)
    return sent.annotation


def _saved(request: HttpRequest, cid: UUID, saved: Annotation, place: TimePlace) -> HttpResponse:
    if _is_script(request):
        return JsonResponse({"id": saved.uuid})
    query = {"view": request.GET.get("view"), "time": place.start, "tier": place.tier}
    url = reverse("cached", args=[cid], query={k: v for k, v in query.items() if v})
    return redirect(url if place.start else f"{url}#{saved.uuid}")


def _page(
    request: HttpRequest, showing: Showing, refused: CommentForm | None = None
) -> HttpResponse:
    context = page_context(request, showing, refused)
    return render(request, "annotator/timed.html", context, status=400 if refused else 200)
