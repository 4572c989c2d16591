"""A container and its pages, as the Web Annotation Protocol lays them out."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.db.models import Count, Max

from annotations.access import AnnotationQuerySet
from annotations.values.w3c.json_ld import CONTEXT, Json
from annotations.w3c.writing import document_of, load, w3c_path
from dwan_wire.errors import NotFound
from dwan_wire.timestamps import format_time

PAGE_SIZE = 100


@dataclass(frozen=True)
class Container:
    annotations: AnnotationQuerySet
    label: str
    origin: str
    path: str
    filters: dict[str, str | None]
    only_iris: bool

    def url(self, page: int | None = None) -> str:
        given = self.filters | {"iris": 1 if self.only_iris else None, "page": page}
        query = urlencode({name: value for name, value in given.items() if value is not None})
        return f"{self.origin}{self.path}{'?' * bool(query)}{query}"

    def description(self, *, minimal: bool) -> Json:
        description = {
            "@context": [CONTEXT, "http://www.w3.org/ns/ldp.jsonld"],
            "id": self.url(),
            "type": ["BasicContainer", "AnnotationCollection"],
            "label": self.label,
        } | self._summary
        if not self._summary["total"]:
            return description
        first = self.url(0) if minimal else self._page(0)
        return description | {"first": first, "last": self.url(self._last_page)}

    def page(self, number: int) -> Json:
        if number > self._last_page:
            raise NotFound(f"There is no page {number}. The last one is {self._last_page}.")
        return {"@context": CONTEXT} | self._page(number)

    @cached_property
    def _summary(self) -> Json:
        summary = self.annotations.aggregate(total=Count("pk"), modified=Max("modified"))
        modified = {"modified": format_time(summary["modified"])} if summary["total"] else {}
        return {"total": summary["total"]} | modified

    @property
    def _last_page(self) -> int:
        return max(self._summary["total"] - 1, 0) // PAGE_SIZE

    def _page(self, number: int) -> Json:
        start = number * PAGE_SIZE
        ordered = self.annotations.order_by("created", "pk")
        rows = ordered.values_list("pk", "uuid")[start : start + PAGE_SIZE]
        items: list[Any]
        if self.only_iris:
            items = [self.origin + w3c_path(uuid) for _, uuid in rows]
        else:
            items = [document_of(stored, self.origin) for stored in load([key for key, _ in rows])]
        return {
            "id": self.url(number),
            "type": "AnnotationPage",
            "partOf": {"id": self.url()} | self._summary,
            "startIndex": start,
            **({"prev": self.url(number - 1)} if number else {}),
            **({"next": self.url(number + 1)} if number < self._last_page else {}),
            "items": items,
        }
