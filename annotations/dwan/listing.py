"""From the query string of `GET api/annotations` to the annotations that it asks for."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

from django.db.models import Q
from django.http import HttpRequest

from annotations.access import AnnotationQuerySet
from annotations.models import Annotation, PassageStatus
from annotations.search.filters import ACCESS_MODES, Filters, oldest_keys, search
from annotations.search.targets import MATCH_MODES
from annotations.search.xpath import XPathFilter, matching_keys
from dwan_wire.database.reuse import all_of
from dwan_wire.errors import BadInput, quoted
from dwan_wire.hrefs import referenced_id
from dwan_wire.http.describing import one_of, time
from dwan_wire.http.query import Query, raw_query
from dwan_wire.timestamps import parse_time
from principals.models import Principal

FILTERS = {
    "link": "A target's link",
    "matchMode": one_of(MATCH_MODES, "How to compare link"),
    "q": 'Words, "a phrase", -word, tag:, user:, group:, site:, quote:, since: and until:',
    "text": "Part of the headline or body",
    "access": one_of(ACCESS_MODES, "The caller's least level"),
    "owner": "A principal's id or href",
    "after": time("Created after"),
    "before": time("Created before"),
    "modifiedAfter": time("Last changed after"),
    "status": one_of(PassageStatus.values, "Of a passage, at the last recheck"),
    "ns": "prefix:uri, for xpath. It may be repeated",
    "xpath": "True of the XML body",
}

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Listing:
    keys: Sequence[int]
    next_query: str | None = None


@dataclass(frozen=True)
class ListRequest:
    filters: Filters
    xpath: XPathFilter | None
    limit: int | None
    after_cursor: Q


def list_annotations(request: HttpRequest, caller: Principal) -> Listing:
    unescaped_link = _unescaped_link(request)
    if unescaped_link and (keys := _all_keys(caller, Filters(unescaped_link, "exact"))):
        return Listing(keys)
    query = Query(request)
    try:
        wanted = read_request(query)
    except BadInput:
        if unescaped_link:
            # The parameter that we cannot read is the page's own, and nobody has annotated it.
            return Listing([])
        raise
    if not (wanted.xpath or wanted.limit or wanted.after_cursor):
        return Listing(_all_keys(caller, wanted.filters))
    if wanted.limit and not wanted.xpath:
        keys = oldest_keys(caller, wanted.filters, wanted.limit + 1, wanted.after_cursor)
    else:
        found = search(caller, wanted.filters).filter(wanted.after_cursor).order_by("created", "pk")
        keys = matching_keys(found, wanted.xpath) if wanted.xpath else _keys(found)
    if not wanted.limit or len(keys) <= wanted.limit:
        return Listing(keys)
    keys = keys[: wanted.limit]
    return Listing(keys, urlencode(query.values | {"cursor": [_cursor_after(keys)]}, doseq=True))


def _all_keys(caller: Principal, filters: Filters) -> Sequence[int]:
    found = search(caller, filters).order_by("created", "pk")
    if filters.link or filters.text:  # Clients poll with these, and they seldom find many.
        return array("q", all_of(found.values_list("pk", flat=True)))
    return _keys(found)


def _keys(annotations: AnnotationQuerySet) -> Sequence[int]:
    """One query settles what is in the list, however long it takes to send. 8 bytes a row."""
    return array("q", annotations.values_list("pk", flat=True).iterator(chunk_size=10_000))


def _unescaped_link(request: HttpRequest) -> str | None:
    """Wired-Marker appends a page's URL to `link=` as it is, with the page's own query."""
    name, _, rest = raw_query(request).partition("=")
    return rest if name == "link" and "://" in rest.partition("&")[0] else None


def read_request(query: Query) -> ListRequest:
    def moment(name: str) -> datetime | None:
        return parse_time(value, name) if (value := query.get(name)) else None

    owner = query.get("owner") or ""
    owner_id = referenced_id("principals", owner)
    if owner and not owner_id:
        raise BadInput(f"owner={quoted(owner)} is not a principal's id or href.")
    filters = Filters(
        link=query.get("link") or "",
        match_mode=query.choice("matchMode", MATCH_MODES, default=""),
        text=query.get("text") or "",
        q=query.get("q") or "",
        access=query.choice("access", ACCESS_MODES, default="read"),
        owner=owner_id,
        status=query.choice("status", PassageStatus.values, default=""),
        after=moment("after"),
        before=moment("before"),
        modified_after=moment("modifiedAfter"),
    )
    expression = query.get("xpath")
    namespaces = dict(map(_namespace, query.all("ns")))
    return ListRequest(
        filters,
        xpath=XPathFilter(expression, namespaces) if expression else None,
        limit=query.number("limit", minimum=1),
        after_cursor=_after(query.get("cursor")),
    )


def _namespace(binding: str) -> tuple[str, str]:
    prefix, _, uri = (part.strip() for part in binding.partition(":"))
    if not (prefix and uri):
        raise BadInput(f"ns={quoted(binding)} must look like prefix:uri.")
    return prefix, uri


def _cursor_after(keys: Sequence[int]) -> str:
    # The last row may have been deleted this instant; any earlier one continues just as well.
    rows = Annotation.objects.filter(pk__in=list(keys[-100:])).order_by("created", "pk")
    created, key = rows.values_list("created", "pk").last() or (_EPOCH, 0)
    return f"{(created - _EPOCH) // _MICROSECOND}_{key}"


def _after(cursor: str | None) -> Q:
    if cursor is None:
        return Q()
    if not (match := re.fullmatch(r"(-?[0-9]{1,16})_([0-9]{1,18})", cursor)):
        raise BadInput(f"cursor={quoted(cursor)} is not one that this server gave out.")
    created = _EPOCH + int(match[1]) * _MICROSECOND
    return Q(created__gte=created) & ~Q(created=created, pk__lte=int(match[2]))
