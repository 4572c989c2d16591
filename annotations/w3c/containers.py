"""A container and its pages, as the Web Annotation Protocol lays them out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.utils.functional import cached_property

from annotations.access import AnnotationQuerySet
from annotations.lookups import as_shown
from annotations.models import Annotation
from annotations.values.w3c.json_ld import CONTEXT, Json
from annotations.w3c.writing import document_of, load, w3c_path, with_targets
from dwan_wire.errors import NotFound
from dwan_wire.timestamps import format_time

PAGE_SIZE = 100
MOST_MATCHES_COUNTED = 1000


@dataclass(frozen=True)
class Contents:
    found: Callable[[int | None], AnnotationQuerySet]
    """Takes how many will be read, if not all."""
    total: Callable[[], int | None]
    """None if there are too many to count."""


def counted(annotations: AnnotationQuerySet) -> Contents:
    return Contents(lambda _: annotations, annotations.count)


def searched(found: Callable[[int | None], AnnotationQuerySet]) -> Contents:
    def total() -> int | None:
        keys = found(MOST_MATCHES_COUNTED).order_by("-pk").values_list("pk", flat=True)
        count = len(keys[: MOST_MATCHES_COUNTED + 1])
        return count if count <= MOST_MATCHES_COUNTED else None

    return Contents(found, total)


@dataclass(frozen=True)
class Container:
    contents: Contents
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
        }
        summary = self._summary(self._oldest)
        if not self._oldest:
            return description | summary
        first = self.url(0) if minimal else self._page(0, summary)
        last = {"last": self.url(_last_page(summary["total"]))} if summary else {}
        return description | summary | {"first": first} | last

    def page(self, number: int) -> Json:
        summary = self._summary(None if number else self._oldest)
        if summary and number > (last := _last_page(summary["total"])):
            raise NotFound(f"There is no page {number}. The last one is {last}.")
        return {"@context": CONTEXT} | self._page(number, summary)

    @cached_property
    def _oldest(self) -> list[Annotation]:
        """Those of the first page, and one more. Most containers have no others."""
        rows = self.contents.found(PAGE_SIZE).order_by("created", "pk")
        rows = rows.only("uuid", "modified") if self.only_iris else as_shown(rows)
        return list(rows[: PAGE_SIZE + 1])

    def _summary(self, oldest: list[Annotation] | None) -> Json:
        if oldest is not None and len(oldest) <= PAGE_SIZE:
            total, times = len(oldest), [each.modified for each in oldest]
        elif (counted := self.contents.total()) is None:
            return {}
        else:
            latest = self.contents.found(1).order_by("-modified")
            total, times = counted, list(latest.values_list("modified", flat=True)[:1])
        return {"total": total} | ({"modified": format_time(max(times))} if times else {})

    def _page(self, number: int, summary: Json) -> Json:
        start = number * PAGE_SIZE
        rows = self._from(start, summary.get("total")) if number else self._oldest
        if number and not rows:
            raise NotFound(f"There is no page {number}.")
        has_next = number < _last_page(summary["total"]) if summary else len(rows) > PAGE_SIZE
        rows = rows[:PAGE_SIZE]
        items: list[Any]
        if self.only_iris:
            items = [self.origin + w3c_path(row.uuid) for row in rows]
        else:
            stored = load([row.pk for row in rows]) if number else with_targets(rows)
            items = [document_of(each, self.origin) for each in stored]
        return {
            "id": self.url(number),
            "type": "AnnotationPage",
            "partOf": {"id": self.url()} | summary,
            "startIndex": start,
            **({"prev": self.url(number - 1)} if number else {}),
            **({"next": self.url(number + 1)} if has_next else {}),
            "items": items,
        }

    def _from(self, start: int, total: int | None) -> list[Annotation]:
        """Read from whichever end is nearer."""
        if total is None or start <= total // 2:
            rows = self.contents.found(start + PAGE_SIZE).only("uuid").order_by("created", "pk")
            return list(rows[start : start + PAGE_SIZE + 1])
        rows = self.contents.found(total - start).only("uuid").order_by("-created", "-pk")
        return list(rows[max(total - start - PAGE_SIZE, 0) : total - start])[::-1]


def _last_page(total: int) -> int:
    return max(total - 1, 0) // PAGE_SIZE
