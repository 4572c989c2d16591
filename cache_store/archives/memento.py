"""A page's copies by their dates (RFC 7089). Each caller has those that they can read."""

import re
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from itertools import groupby
from urllib.parse import quote
from uuid import UUID

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import reverse
from django.utils.cache import patch_vary_headers
from django.utils.encoding import iri_to_uri
from django.utils.http import http_date
from rest_framework.permissions import AllowAny
from rest_framework.request import Request

from annotations.models import TargetUse
from annotations.values.addresses.address import Address
from annotations.values.email_masking import masked
from cache_store.archives.originals import original_of
from cache_store.formats.html.page import Html
from cache_store.models import CachedRepresentation, Copy
from cache_store.passages.on_page import uses_shown_at
from dwan_wire.errors import BadInput, NotFound, quoted
from dwan_wire.hrefs import absolute_url
from dwan_wire.http.describing import Operation, content
from dwan_wire.http.viewsets import DwanViewSet
from dwan_wire.limits import check_limit
from dwan_wire.text import clean_text
from principals.models import Principal
from principals.views.access import visitor

LINK_FORMAT = "application/link-format"
_MOST_MEMENTOS = 10_000
_LONGEST_IN_A_HEADER = 1000
_QUERY = {"link": "The page, if it does not follow in the path"}

Memento = tuple[datetime, UUID]


class MementoViewSet(DwanViewSet):
    section = "Targets and cached copies"
    permission_classes = [AllowAny]

    @Operation("Go to the copy nearest to Accept-Datetime", query=_QUERY, statuses=(302,))
    def timegate(self, request: Request, link: str) -> HttpResponse:
        asked, page = request._request, _page_named(request._request, link)
        wanted = _wanted_time(asked.META.get("HTTP_ACCEPT_DATETIME", ""))
        mementos = _mementos(page, visitor(asked))
        chosen = min(mementos, key=lambda m: abs(m[0] - wanted)) if wanted else mementos[-1]
        links = [*_about(asked, page), _entry(asked, mementos[0], "first memento")]
        links.append(_entry(asked, mementos[-1], "last memento"))
        response = HttpResponse(status=302, content_type="text/plain")
        response["Location"], response["Link"] = _uri(asked, chosen[1]), ", ".join(links)
        response["Cache-Control"] = "private, no-cache"
        patch_vary_headers(response, ["accept-datetime"])
        return response

    @Operation("List a page's copies by date", content(LINK_FORMAT), query=_QUERY)
    def timemap(self, request: Request, link: str) -> HttpResponse:
        asked, page = request._request, _page_named(request._request, link)
        mementos = _mementos(page, visitor(asked))
        original, gate, own = _about(asked, page)
        span = f'; from="{_said(mementos[0][0])}"; until="{_said(mementos[-1][0])}"'
        links = [original, own.replace('rel="timemap"', 'rel="self"') + span, gate]
        for each in mementos:
            relation = "first " * (each is mementos[0]) + "last " * (each is mementos[-1])
            links.append(_entry(asked, each, f"{relation}memento"))
        headers = {"Cache-Control": "private, no-cache"}
        return HttpResponse(",\n".join(links) + "\n", content_type=LINK_FORMAT, headers=headers)


def as_memento(
    request: HttpRequest, cached: CachedRepresentation, response: HttpResponseBase
) -> HttpResponseBase:
    uses = TargetUse.objects.readable(visitor(request)).filter(copies__cached=cached)
    if use := uses.select_related("target").order_by("pk").first():
        page = original_of(cached, use.target)
        # A front server refuses an answer with long headers.
        if len(page) <= _LONGEST_IN_A_HEADER and (visitor(request) or masked(page) == page):
            response["Memento-Datetime"] = _said(cached.created)
            response["Link"] = ", ".join(_about(request, page))
    return response


def _page_named(request: HttpRequest, in_path: str) -> str:
    if in_path:
        # A front server may have merged the two slashes.
        link = quote(
            re.sub(r"^(https?:)/*", r"\1//", in_path), safe="/:@!$&'()*+,;=~", errors="replace"
        )
        link += f"?{query}" if (query := request.META.get("QUERY_STRING")) else ""
    elif not (link := request.GET.get("link", "").strip()):
        raise BadInput("Name the page after the slash, or as ?link=https://example.org/.")
    check_limit("DWAN_MAX_LINK_BYTES", len(clean_text(link).encode()), "The link")
    return iri_to_uri(Address(clean_text(link)).safe)


def _wanted_time(header: str) -> datetime | None:
    try:
        wanted = parsedate_to_datetime(header) if header else None
    except (ValueError, OverflowError):
        raise BadInput(
            f"Accept-Datetime is {quoted(header)}. Write it as Thu, 31 May 2007 20:35:00 GMT."
        ) from None
    return wanted and wanted.replace(tzinfo=wanted.tzinfo or UTC)


def _mementos(page: str, reader: Principal | None) -> list[Memento]:
    """Oldest first. Equal bytes in a row make one."""
    copies = Copy.objects.filter(use__in=uses_shown_at(page).readable(reader))
    # A note on an image also keeps the page around it.
    around = copies.filter(use__target__w3c__has_key="scope", cached__format=Html.name)
    cached = CachedRepresentation.objects.filter(
        pk__in=copies.exclude(pk__in=around).values("cached")
    )
    rows = list(
        cached.order_by("-created", "-pk").values_list("blob", "created", "uuid")[:_MOST_MEMENTOS]
    )
    if not rows:
        raise NotFound(f"You can read no copy of {quoted(page, 200)}.")
    return [next(same)[1:] for _, same in groupby(reversed(rows), lambda row: row[0])]


def _about(request: HttpRequest, page: str) -> list[str]:
    gate, index = (
        absolute_url(request, reverse(name, kwargs={"link": ""}).rstrip("/"))
        + f"/?link={quote(page, safe=':/')}"
        for name in ("timegate", "timemap")
    )
    return [
        f'<{page}>; rel="original"',
        f'<{gate}>; rel="timegate"',
        f'<{index}>; rel="timemap"; type="{LINK_FORMAT}"',
    ]


def _entry(request: HttpRequest, memento: Memento, relation: str) -> str:
    return f'<{_uri(request, memento[1])}>; rel="{relation}"; datetime="{_said(memento[0])}"'


def _uri(request: HttpRequest, cid: UUID) -> str:
    stream = f"{CachedRepresentation(uuid=cid).href}/stream"
    return absolute_url(request, stream if visitor(request) else reverse("cached-file", args=[cid]))


def _said(time: datetime) -> str:
    return http_date(time.timestamp())
