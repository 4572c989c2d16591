"""Lets the pages of lower apps show the inbox's count, and offer to follow what they show."""

from typing import Any

from django import template
from django.conf import settings
from django.http import QueryDict

from annotations.models import Annotation
from notebooks.models import Notebook
from principals.models import Principal
from principals.views.access import visitor
from subscriptions.models import Notice
from subscriptions.signed_links import feed_key

register = template.Library()

_MOST_COUNTED = 99


@register.simple_tag
def unread_count(person: Principal) -> str:
    unread = Notice.objects.inbox_of(person).filter(read=False)
    count = unread.order_by()[: _MOST_COUNTED + 1].count()
    return f"{_MOST_COUNTED}+" if count > _MOST_COUNTED else str(count or "")


@register.inclusion_tag("subscriptions/follow_button.html", takes_context=True)
def follow_button(context: template.RequestContext, subject: Annotation | Notebook) -> Any:
    return {
        "subject": subject,
        "kind": "notebook" if isinstance(subject, Notebook) else "thread",
        "subscription": subject.followers.filter(principal=context["user"]).first(),
    }


@register.inclusion_tag("subscriptions/feed_link.html", takes_context=True)
def feed_link(context: template.RequestContext, name: str, search: QueryDict) -> dict[str, Any]:
    path, query = f"{settings.DWAN_BASE_PATH}/feeds/{name}", QueryDict(mutable=True)
    query.update({k: str(v) for k, v in search.items() if v and k not in ("page", "sort", "key")})
    if reader := visitor(context["request"]):
        query["key"] = feed_key(reader, path, query)
    return {"url": f"{path}?{query.urlencode()}".rstrip("?"), "is_private": bool(reader)}
