"""The filters of a search, applied on top of the access rule."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.db.models import Case, F, Q, TextField, Value, When
from django.db.models.functions import Concat

from annotations.access import AnnotationQuerySet
from annotations.models import Annotation, TargetUse
from annotations.search.planning import first_meeting, is_common, meeting
from annotations.search.reach import reachable, within_reach
from annotations.search.strangers import still_matching
from annotations.search.substrings import has_substring
from annotations.search.targets import has_target, site_named, with_link
from annotations.search.terms import criteria_for
from annotations.values.searching.language import parse, sought_in
from dwan_wire.database.subqueries import among
from dwan_wire.text import fold
from principals.access import related_model
from principals.models import Principal

# A long note keeps its headline and tags in a column of their own.
_WHOLE_TEXT = Case(
    When(short_search_text=None, then="search_text"),
    default=Concat("short_search_text", Value("\n"), "search_text", output_field=TextField()),
    output_field=TextField(),
)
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
    q: str = ""
    """In the search language."""


def search(
    principal: Principal | None, filters: Filters, wanted: int | None = None
) -> AnnotationQuerySet:
    """`wanted` is how many will be read, if not all. It changes the plan, and never the result."""
    found = apart_from_q(principal, filters, is_paged=wanted is not None)
    return matching(found, principal, filters.q, wanted)


def oldest_keys(principal: Principal, filters: Filters, count: int, start: Q) -> Sequence[int]:
    """Of the first that `search` finds from `start` on."""
    terms = parse(filters.q)
    found = apart_from_q(principal, filters, is_paged=False)
    found = found if terms else matching(found, principal, filters.q)
    criteria = criteria_for(terms, principal) + within_reach(principal) if terms else []
    return first_meeting(found.order_by("created", "pk"), criteria, count, start)


def apart_from_q(
    principal: Principal | None, filters: Filters, *, is_paged: bool
) -> AnnotationQuerySet:
    if filters.access == "read":
        found = _readable(principal, filters, is_paged)
    else:
        found = _accessible(principal, filters.access)
    if filters.link:
        found = found.filter(with_link(principal, filters.link, match_mode_of(filters)))
    found = _with_text(found, principal, filters.text)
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


def matching(
    found: AnnotationQuerySet, principal: Principal | None, q: str, wanted: int | None = None
) -> AnnotationQuerySet:
    if terms := parse(q):
        return meeting(found, criteria_for(terms, principal) + within_reach(principal), wanted)
    return _with_text(found, principal, q)  # Signs alone, such as "?!", are sought as they are.


def _with_text(
    found: AnnotationQuerySet, principal: Principal | None, text: str
) -> AnnotationQuerySet:
    if not (term := fold(text)):
        return found
    found = found.filter(has_substring(Annotation, term))
    if principal is None:
        found = found.alias(whole_text=_WHOLE_TEXT)
        whole = found.annotate(whole_text=F("whole_text"))
        found = found.filter(still_matching(whole, "whole_text", lambda text: term in text))
    return found


def _readable(principal: Principal | None, filters: Filters, is_paged: bool) -> AnnotationQuerySet:
    """Row by row where few will be looked at: in a search, or on a page that soon fills."""
    rows = Annotation.objects.all()
    if sought_in(filters.q):
        return rows.filter(rows.row_by_row(principal))
    if is_paged and filters == Filters() and not (principal and principal.is_admin):
        rule = rows.row_by_row(principal)
        if (reads_much := is_common(Annotation, rule)) is not None:
            return rows.filter(rule, Q() if reads_much else among("pk", reachable(principal)))
    return rows.accessible(principal)


def _accessible(principal: Principal | None, access: str) -> AnnotationQuerySet:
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


def _on_site(name: str) -> Q:
    site = site_named(name)
    return Q(site__in=[site, f"www.{site}"] if site else [])


def _in_notebook(principal: Principal | None, uuid: UUID) -> Q:
    filing = related_model(Annotation, "filings")
    notebook = related_model(filing, "notebook").objects.accessible(principal).filter(uuid=uuid)
    return Q(pk__in=filing.objects.filter(notebook__in=notebook).values("annotation"))
