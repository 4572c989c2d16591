"""The filters of a search, applied on top of the access rule."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.db.models import Case, F, Q, TextField, Value, When
from django.db.models.functions import Concat

from annotations.access import AnnotationQuerySet
from annotations.models import Annotation, Target, TargetUse
from annotations.search.strangers import still_matching
from annotations.search.substrings import Position, has_substring
from annotations.values import links
from annotations.values.email_masking import masked
from dwan_wire.text import fold
from principals.access import NOTHING, related_model
from principals.models import Principal

_POSITIONS: dict[str, Position] = {
    "starts_with": "startswith",
    "ends_with": "endswith",
    "contains": "contains",
}
_MATCHERS: dict[str, Callable[[str, str], bool]] = {
    "starts_with": str.startswith,
    "ends_with": str.endswith,
    "contains": str.__contains__,
}
# A long note keeps its headline and tags in a column of their own.
_WHOLE_TEXT = Case(
    When(short_search_text=None, then="search_text"),
    default=Concat("short_search_text", Value("\n"), "search_text", output_field=TextField()),
    output_field=TextField(),
)
MATCH_MODES = ("exact", *_POSITIONS)
ACCESS_MODES = ("read", "write", "owner")


@dataclass(frozen=True)
class Filters:
    link: str = ""
    match_mode: str = ""
    text: str = ""
    access: str = "read"
    owner: UUID | None = None
    after: datetime | None = None
    before: datetime | None = None
    modified_after: datetime | None = None
    status: str = ""
    site: str = ""
    notebook: UUID | None = None


def search(principal: Principal | None, filters: Filters) -> AnnotationQuerySet:
    found = _accessible(principal, filters.access)
    if filters.link:
        found = found.filter(with_link(principal, filters.link, match_mode_of(filters)))
    if term := fold(filters.text):
        found = found.filter(has_substring(Annotation, term))
        if principal is None:
            found = found.alias(whole_text=_WHOLE_TEXT)
            whole = found.annotate(whole_text=F("whole_text"))
            found = found.filter(still_matching(whole, "whole_text", lambda text: term in text))
    if filters.status:
        found = found.filter(
            pk__in=TargetUse.objects.current().filter(status=filters.status).values("annotation")
        )
    if filters.site:
        found = found.filter(has_target(_on_site(filters.site)))
    if filters.notebook:
        found = found.filter(_in_notebook(principal, filters.notebook))
    conditions = {
        "owner__uuid": filters.owner,
        "created__gt": filters.after,
        "created__lt": filters.before,
        "modified__gt": filters.modified_after,
    }
    return found.filter(**{name: value for name, value in conditions.items() if value})


def has_target(condition: Q) -> Q:
    """Annotations with a current target that meets the condition."""
    uses = TargetUse.objects.current().filter(target__in=Target.objects.filter(condition))
    return Q(pk__in=uses.values("annotation"))


def on_page(link: str) -> Q:
    """Targets on the same page. An annotation is one page, by whichever href it is named."""
    if uuid := links.annotation_id_in(link):
        return Q(annotation_uuid=uuid)
    return Q(page_hash=links.page_hash(link))


def _accessible(principal: Principal | None, access: str) -> AnnotationQuerySet:
    if access == "read":
        return Annotation.objects.accessible(principal)
    if principal is None:
        return Annotation.objects.none()
    if access == "shared":
        return Annotation.objects.shared_with(principal)
    if access == "write":
        return Annotation.objects.changeable(principal)
    return Annotation.objects.filter(owner=principal)


def match_mode_of(filters: Filters) -> str:
    # The published default is `contains`, but Wired-Marker sends no mode and needs `exact`.
    has_scheme = re.match(r"[A-Za-z][A-Za-z0-9+.-]*:", filters.link)
    return filters.match_mode or ("exact" if has_scheme else "contains")


def with_link(principal: Principal | None, link: str, mode: str = "exact") -> Q:
    if mode == "exact":
        page = links.page_key(link)
        return has_target(on_page(link)) if principal or masked(page) == page else NOTHING
    condition = has_substring(Target, link, _POSITIONS[mode])
    if principal is None:
        found = Target.objects.readable(None).filter(condition)
        condition &= still_matching(found, "link", lambda shown: _MATCHERS[mode](shown, link))
    return has_target(condition)


def _on_site(name: str) -> Q:
    """By a host name or any of its URLs, with or without www."""
    site = links.site_of(name if "://" in name else f"http://{name}").removeprefix("www.")
    return Q(site__in=[site, f"www.{site}"] if site else [])


def _in_notebook(principal: Principal | None, uuid: UUID) -> Q:
    filing = related_model(Annotation, "filings")
    notebook = related_model(filing, "notebook").objects.accessible(principal).filter(uuid=uuid)
    return Q(pk__in=filing.objects.filter(notebook__in=notebook).values("annotation"))
