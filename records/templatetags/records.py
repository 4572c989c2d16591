"""Lets the page of any annotation show what it means for a record."""

from typing import Any

from django import template
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

from dwan_wire.hrefs import absolute_url
from principals.views.access import visitor
from records.changes import summary_of
from records.decisions import with_standings
from records.labels import label_texts
from records.models import RecordAnnotation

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
