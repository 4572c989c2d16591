"""Pages of a list that is never counted, since counting takes as long as listing."""

from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from dwan_wire.hrefs import absolute_url
from dwan_wire.http.describing import number
from dwan_wire.http.query import Query

_MAX_SIZE = 1000
PAGING = {"page": number(1, "A page of the list"), "limit": number(1, "The most at a time")}


@dataclass(frozen=True)
class Slice:
    entries: list[Any]
    number: int
    has_next: bool

    @classmethod
    def of(cls, ordered: QuerySet, request: HttpRequest, size: int = 50) -> "Slice":
        """As the parameters `page` and `limit` ask."""
        query = Query(request)
        page, size = query.number("page", 1) or 1, min(query.number("limit", 1) or size, _MAX_SIZE)
        rows = list(ordered[(page - 1) * size : page * size + 1])
        return cls(rows[:size], page, len(rows) > size)

    def next_url(self, request: HttpRequest) -> str | None:
        query = request.GET.copy()
        query["page"] = str(self.number + 1)
        url = absolute_url(request, f"{request.path}?{query.urlencode()}")
        return url if self.has_next else None
