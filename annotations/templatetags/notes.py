from collections.abc import Iterable
from typing import Any

from django import template
from django.core.cache import caches
from django.core.cache.utils import make_template_fragment_key
from django.forms import BoundField
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from annotations.display import bodies
from annotations.display.standing import Standing
from annotations.models import Annotation
from annotations.models.discussion import Report
from annotations.values.searching.language import tag_query

register = template.Library()

_LONGEST_VALUE_KEPT = 200


@register.filter
def tag_url(name: str) -> str:
    return reverse("home", query={"q": tag_query(name[:400])})


@register.filter
def of(standings: dict[int, Standing] | None, note: Annotation) -> Standing | None:
    return standings.get(note.pk) if standings else None


@register.filter
def excerpt(note: Annotation) -> str:
    return bodies.excerpt(note.comment)


@register.filter
def field_group(field: BoundField) -> Any:
    """As `as_field_group`, which renders a template for the label and for every option."""
    shown = (field.value(), field.errors, getattr(field.field, "choices", ()))
    key = make_template_fragment_key(type(field.form).__name__, [field.name, repr(shown)])
    if len(str(field.value())) > _LONGEST_VALUE_KEPT:
        return field.as_field_group()
    return caches["template_fragments"].get_or_set(key, field.as_field_group)


@register.simple_tag
def waiting_reports(user: Any) -> int:
    return Report.objects.waiting().count() if getattr(user, "is_admin", False) else 0


@register.simple_tag(takes_context=True)
def colour_styles(context: template.Context, captioned: Iterable[Any]) -> str:
    """The policy allows no `style` attribute, so each colour gets a class."""
    captions = filter(None, (each.caption for each in captioned or ()))
    colours = {(each.colour_class, each.colour) for each in captions if each.colour}
    rules = format_html_join(" ", ".{} {{ --mark: {}; }}", sorted(colours))
    return format_html('<style nonce="{}">{}</style>', context.get("style_nonce"), rules)
