"""Lets the page of any annotation show what it means for a record."""

from collections.abc import Iterable
from typing import Any

from django import template
from django.conf import settings
from django.http import QueryDict
from django.utils.html import escape, format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe
from django.utils.text import Truncator

from dwan_wire.hrefs import absolute_url
from principals.views.access import visitor
from records.changes import summary_of
from records.decisions import with_standings
from records.documents.names import qualified, runs_of
from records.evidence import evidence_in
from records.labels import label_texts
from records.models import RecordAnnotation, RecordImage, RecordVersion
from records.sheet import Image

register = template.Library()


@register.inclusion_tag("records/panel.html", takes_context=True)
def record_panel(context: template.RequestContext, row: RecordAnnotation) -> dict[str, Any]:
    request = context["request"]
    caller = visitor(request)
    members = list(row.members().readable(caller))
    first = members[:1] if not row.is_curation else []
    return {
        "row": row,
        "uri": absolute_url(request, row.path),
        "members": members,
        "standings": [standing for _, standings in with_standings(first) for standing in standings],
        "evidence": [each for part in first for each in evidence_in(part.annotation.body)],
        "uncurated": row.members().filter(is_settled=False).without_curator().count(),
        "mails_contacts": settings.DWAN_MAIL_RECORD_CONTACTS and settings.DWAN_SENDS_MAIL,
        "has_label": any(map(label_texts, first)),
        "may_curate": caller and row.members().curated_by(caller).exists(),
    } | {name: context.get(name) for name in ("may_edit", "may_share", "body", "csrf_token")}


@register.filter
def proposed(row: RecordAnnotation) -> str:
    return summary_of(row.annotation.body)


@register.filter
def breakable(path: str) -> SafeString:
    """A long path wraps at its slashes."""
    return mark_safe(escape(path).replace("/", "/<wbr>"))


@register.filter
def taxon(name: str, qualifier: str = "") -> SafeString:
    runs = runs_of(Truncator(qualified(name[:1000], qualifier[:200])).chars(200))
    parts = ((format_html("<i>{}</i>", text) if italic else text,) for text, italic in runs)
    return format_html_join("", "{}", parts)


@register.filter
def chosen(images: list[Image], query: QueryDict) -> Image | None:
    number = query.get("image")
    return next(
        (image for image in images if str(image.number) == number), images[0] if images else None
    )


@register.filter
def with_thumbnails(versions: Iterable[RecordVersion]) -> list[tuple[RecordVersion, Any]]:
    """Each with the id of the first image that is kept of its record, if any."""
    listed = list(versions)
    kept = RecordImage.objects.filter(record__in=[version.record_id for version in listed])
    first = dict(kept.order_by("-pk").values_list("record", "cached__uuid"))
    return [(version, first.get(version.record_id)) for version in listed]


@register.simple_tag
def uncurated_proposals(user: Any) -> int:
    if not getattr(user, "is_admin", False):
        return 0
    return (
        RecordAnnotation.objects.readable(None).filter(is_settled=False).without_curator().count()
    )
