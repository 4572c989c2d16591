"""A page of a list of annotations. It is never counted, since counting takes as long as listing."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from django.utils.text import Truncator

from annotations.access import AnnotationQuerySet
from annotations.display.bodies import excerpt
from annotations.models import Annotation, TargetUse
from annotations.values.links import CONTENT_URN, ELAN_URN
from principals.levels import Level
from principals.models import Principal

PAGE_SIZE = 25

PLACE_NAMES: dict[str, Callable[[str], bool]] = {
    "an uploaded file": lambda link: link.startswith(CONTENT_URN),
    "an ELAN file": lambda link: link.startswith(ELAN_URN),
}
"""What to call a link whose site says little. A higher app adds its own."""


@dataclass(frozen=True)
class Entry:
    annotation: Annotation
    excerpt: str
    places: list[str]
    statuses: list[str]
    may_share: bool


@dataclass(frozen=True)
class Page:
    entries: list[Entry]
    number: int
    has_next: bool


def page_of(ordered: AnnotationQuerySet, caller: Principal, number: int) -> Page:
    start = (number - 1) * PAGE_SIZE
    keys = list(ordered.values_list("pk", flat=True)[start : start + PAGE_SIZE + 1])
    shown = Annotation.objects.filter(pk__in=keys[:PAGE_SIZE])
    rows = shown.select_related("owner").defer("search_text").in_bulk()
    shareable = set(shown.changeable(caller, Level.ALL).values_list("pk", flat=True))
    places: dict[int, dict[str, None]] = defaultdict(dict)
    uses = TargetUse.objects.current().filter(annotation__in=list(rows)).order_by("position")
    statuses: dict[int, set[str]] = defaultdict(set)
    for key, status, site, parent, link in uses.values_list(
        "annotation", "status", "target__site", "target__annotation_uuid", "target__link"
    ):
        statuses[key].add(status)
        places[key]["an annotation" if parent else _name_of(link, site)] = None
    entries = [
        Entry(
            rows[key],
            excerpt(rows[key].body),
            list(places[key]),
            sorted(statuses[key] - {"", "intact"}),
            key in shareable,
        )
        for key in keys
        if key in rows
    ]
    return Page(entries, number, has_next=len(keys) > PAGE_SIZE)


def _name_of(link: str, site: str) -> str:
    names = (name for name, is_such in PLACE_NAMES.items() if is_such(link))
    return next(names, site or Truncator(link).chars(40))
