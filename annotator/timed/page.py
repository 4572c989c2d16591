"""What the viewer's templates are given."""

from dataclasses import asdict
from secrets import token_hex
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest

from annotations.models import Annotation
from annotations.pages.reading import heading
from annotations.values.time_places import TimePlace, place_in
from annotator.timed.forms import CommentForm, RecordingForm
from annotator.timed.table import table_rows
from cache_store.timed.comments import MOST_COMMENTS, Comment, comments_on, resolved
from cache_store.timed.files import Showing


def list_context(showing: Showing) -> dict[str, Any]:
    found, caller = comments_on(showing), showing.opened.visitor
    shown = [comment.annotation.pk for comment in found]
    shown += [reply.annotation.pk for comment in found for reply in comment.replies]
    listed = Annotation.objects.filter(pk__in=shown)
    return {
        "cached": showing.opened.cached,
        "comments": found,
        "answer_key": token_hex(),
        "may_be_more": len(shown) >= MOST_COMMENTS,
        "editable": caller and set(listed.changeable(caller).values_list("pk", flat=True)),
        "private": _private([*shown, showing.main.holder.pk]),
    }


def page_context(
    request: HttpRequest, showing: Showing, form: CommentForm | None
) -> dict[str, Any]:
    caller, transcription = showing.opened.visitor, showing.transcription
    asked, context = resolved(_asked_for(request), transcription), list_context(showing)
    is_private = showing.main.holder.pk in context["private"]
    if caller and not form:
        form = CommentForm(None, showing, caller, asked)
        if is_private and showing.main.cached.elan_urn and _is_open(showing, context["comments"]):
            form.initial["audience"] = "everyone"
    return context | {
        "showing": showing,
        "holder": heading(showing.main.holder, caller),
        "is_private": is_private,
        "form": form,
        "recording_form": RecordingForm(),
        "is_table": transcription and request.GET.get("view") == "table",
        "rows": transcription and table_rows(transcription, asked),
        "played": _played(asked, showing.origin),
        "timeline": {"tiers": _tiers(showing), "origin": showing.origin, "place": asdict(asked)},
    }


def _private(keys: list[int]) -> set[int]:
    unshared = {"public_level": 0, "published": False, "grants": None, "filings": None}
    return set(Annotation.objects.filter(pk__in=keys, **unshared).values_list("pk", flat=True))


def _is_open(showing: Showing, comments: list[Comment]) -> bool:
    """Someone who uploads a file to join colleagues' open discussion of it means to be heard."""
    others = (c.annotation for c in comments if c.annotation.owner != showing.opened.visitor)
    return any(annotation.public_level for annotation in others)


def _asked_for(request: HttpRequest) -> TimePlace:
    """Links inside the page have `t` and `anno` in the query, so that they need no script."""
    moved = urlencode({name: request.GET[name] for name in ("t", "anno") if name in request.GET})
    return place_in(f"?{request.GET.urlencode()}#{moved}")


def _played(asked: TimePlace, origin: int) -> str:
    span = TimePlace((asked.start or 0) + origin, asked.end and asked.end + origin)
    return f"#{span.media_fragment()}" if span.start or span.end else ""


def _tiers(showing: Showing) -> list[dict[str, Any]]:
    return [
        {
            "name": tier.name,
            "depth": tier.depth,
            "segments": [(s.start, s.end, s.text, int(s.is_estimated)) for s in tier.segments],
        }
        for tier in (showing.transcription.tiers if showing.transcription else ())
    ]
