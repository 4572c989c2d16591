from collections.abc import Iterable
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from annotations.values.searching.language import tag_query

register = template.Library()


@register.filter
def tag_url(name: str) -> str:
    return reverse("home", query={"q": tag_query(name[:400])})


@register.simple_tag(takes_context=True)
def colour_styles(context: template.Context, captioned: Iterable[Any]) -> str:
    """The policy allows no `style` attribute, so each colour gets a class."""
    captions = filter(None, (each.caption for each in captioned or ()))
    colours = {(each.colour_class, each.colour) for each in captions if each.colour}
    rules = format_html_join(" ", ".{} {{ --mark: {}; }}", sorted(colours))
    return format_html('<style nonce="{}">{}</style>', context.get("style_nonce"), rules)
