from typing import Any

from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from dwan_wire.errors import BadInput, quoted
from dwan_wire.hrefs import parse_id
from dwan_wire.http.describing import STRING, Operation, content, json_for, json_of, shape
from dwan_wire.http.json_parsing import read_json
from dwan_wire.http.paging import PAGING, Slice
from dwan_wire.limits import declared_length
from dwan_wire.timestamps import format_time
from principals.api import JsonViewSet
from subscriptions import services
from subscriptions.models import Notice, Subscription, add_captions
from subscriptions.subjects import FIELDS

_SUBJECT = {"type": "object", "properties": dict.fromkeys(FIELDS, STRING)}
_SENT = content("application/json", schema=_SUBJECT, example={"link": "https://example.org/"})
_SUBSCRIPTION = shape("id", "href", "kind", "created", like=_SUBJECT | {"required": []})
_FOLLOWED = json_of(shape(items=[_SUBSCRIPTION], next=str | None))
_ABOUT = shape(annotation=str | None, notebook=str | None, actor=str | None)
_NOTICE = shape("id", "title", "reason", "created", like=_ABOUT, read=bool)
_INBOX = json_of(shape(items=[_NOTICE], unread=int, next=str | None))


class SubscriptionViewSet(JsonViewSet):
    section = "Subscriptions and the inbox"

    @Operation("What the caller follows", _FOLLOWED, query=PAGING)
    def list_own(self, request: Request) -> Response:
        page = Slice.of(self.caller.subscriptions.order_by("-pk"), request._request)
        items = list(map(_subscription_json, page.entries))
        return Response({"items": items, "next": page.next_url(request._request)})

    @Operation("Follow", json_of(_SUBSCRIPTION), _SENT, statuses=(200, 201))
    def create(self, request: Request) -> Response:
        sent = read_json(request._request)
        if not isinstance(sent, dict):
            raise BadInput('Send an object, such as {"link": "https://example.org/"}.')
        for name, value in sent.items():
            if not isinstance(value, str | None):
                raise BadInput(f"The value of {quoted(name)} must be a string.")
        found, is_new = services.follow(self.caller, {k: v or "" for k, v in sent.items()})
        status = 201 if is_new else 200
        return Response(_subscription_json(found), status, headers={"Location": found.href})

    @Operation("Read", json_of(_SUBSCRIPTION))
    def retrieve(self, request: Request, sid: str) -> Response:
        return Response(_subscription_json(services.fetch_subscription(self.caller, parse_id(sid))))

    @Operation("Stop following")
    def destroy(self, request: Request, sid: str) -> HttpResponse:
        services.unfollow(self.caller, parse_id(sid))
        return HttpResponse(status=204)


def _subscription_json(subscription: Subscription) -> dict[str, Any]:
    return {
        "id": str(subscription.uuid),
        "href": subscription.href,
        "kind": subscription.kind,
        **subscription.subject,
        "created": format_time(subscription.created),
    }


class ReadSerializer(serializers.Serializer):
    ids = serializers.ListField(child=serializers.UUIDField(), max_length=1000)


class InboxViewSet(JsonViewSet):
    section = "Subscriptions and the inbox"

    @Operation("The caller's notices", _INBOX, query=PAGING)
    def list_notices(self, request: Request) -> Response:
        inbox = Notice.objects.inbox_of(self.caller)
        page = Slice.of(inbox.whole(), request._request)
        add_captions(page.entries)
        items, unread = list(map(_notice_json, page.entries)), inbox.filter(read=False).count()
        return Response({"items": items, "unread": unread, "next": page.next_url(request._request)})

    @Operation("Mark some or all as read", takes=json_for(ReadSerializer))
    def mark_read(self, request: Request) -> HttpResponse:
        has_body = declared_length(request._request) != 0
        services.mark_read(self.caller, self.validated(ReadSerializer)["ids"] if has_body else None)
        return HttpResponse(status=204)


def _notice_json(notice: Notice) -> dict[str, Any]:
    return {
        "id": str(notice.uuid),
        "annotation": notice.annotation and notice.annotation.href,
        "notebook": notice.notebook and notice.notebook.href,
        "title": notice.title,
        "actor": notice.actor and notice.actor.href,
        "reason": notice.reason,
        "created": format_time(notice.created),
        "read": notice.read,
    }
