"""A list shows a time in every row, and Django's `date` takes as long as the rest of the row."""

from datetime import datetime

from django import template
from django.utils.html import escape
from django.utils.safestring import mark_safe

register = template.Library()


@register.filter(expects_localtime=True)
def time_element(time: datetime | None) -> str:
    return _element(time, "") if time else ""


@register.filter(expects_localtime=True)
def exact_time_element(time: datetime | None) -> str:
    return _element(time, ", %H:%M %Z") if time else ""


def _element(time: datetime, hour: str) -> str:
    whole, short = f"{time.day} {time:%B %Y, %H:%M:%S %Z}", f"{time.day} {time:%b %Y{hour}}"
    return mark_safe(
        f'<time datetime="{time.isoformat()}" title="{escape(whole)}">{escape(short)}</time>'
    )
