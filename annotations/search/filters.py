"""The filters of a search, applied on top of the access rule."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from uuid import UUID

from django.db.models import Case, F, OuterRef, Q, TextField, Value, When
from django.db.models.functions import Concat

from annotations.access import AnnotationQuerySet
from annotations.models import Annotation, TargetUse
from annotations.search.criteria import by_columns, by_rows, on_targets
from annotations.search.holders import without_holders
from annotations.search.planning import HIGHEST_KEY, Criterion, first_meeting, meeting, newest_keys
from annotations.search.reach import reachable, reaching, within_reach, writable_by
from annotations.search.strangers import still_matching
from annotations.search.substrings import has_substring, holds_substring
from annotations.search.targets import site_named, with_link
from annotations.search.terms import criteria_for
from annotations.values.searching.language import parse
from dwan_wire.database.subqueries import has_row
from dwan_wire.text import fold
from principals.access import NOTHING, related_model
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


@dataclass(frozen=True)
class Selection:
    rows: AnnotationQuerySet
    hints: list[Criterion]
    """What the rows meet already, with the ways to them through an index."""

    def meeting(self, criteria: list[Criterion], wanted: int | None) -> AnnotationQuerySet:
        return meeting(self.rows, criteria + self.hints, wanted)

    def matching(self, reader: Principal | None, q: str, wanted: int | None) -> AnnotationQuerySet:
        selection, criteria = self.searched(reader, q)
        return selection.meeting(criteria, wanted)

    def searched(self, reader: Principal | None, q: str) -> tuple["Selection", list[Criterion]]:
        """With what is left to be met."""
        if (terms := parse(q)) or not fold(q):
            return self, criteria_for(terms, reader)
        # Signs alone, such as "?!", are sought as they are.
        return Selection(_with_text(self.rows, reader, q), []), []

    def newest(self, criteria: list[Criterion], count: int, below: int = HIGHEST_KEY) -> list[int]:
        return newest_keys(self.rows, criteria + self.hints, count, below)


def search(
    principal: Principal | None, filters: Filters, wanted: int | None = None
) -> AnnotationQuerySet:
    """`wanted` is how many will be read, if not all. It changes the plan, and never the result."""
    if wanted is None and filters == Filters():
        return Annotation.objects.accessible(principal)
    selection = apart_from_q(principal, filters, is_paged=wanted is not None)
    return selection.matching(principal, filters.q, wanted)


def newest_notes(principal: Principal, filters: Filters, count: int) -> list[int]:
    """The keys of the newest that a search finds, without the holders of copies."""
    selection, criteria = apart_from_q(principal, filters).searched(principal, filters.q)
    return replace(selection, rows=without_holders(selection.rows)).newest(criteria, count)


def reads_any(principal: Principal) -> bool:
    return search(principal, Filters(), wanted=1).exists()


def oldest_keys(principal: Principal, filters: Filters, count: int, start: Q) -> Sequence[int]:
    """Of the first that `search` finds from `start` on."""
    terms, selection = parse(filters.q), apart_from_q(principal, filters)
    found = selection.rows if terms else _with_text(selection.rows, principal, filters.q)
    criteria = criteria_for(terms, principal) + selection.hints
    return first_meeting(found, ("created", "pk"), criteria, count, start)


def apart_from_q(
    principal: Principal | None, filters: Filters, *, is_paged: bool = True
) -> Selection:
    criteria, text = list(_criteria(principal, filters)), filters.text
    if is_paged and principal and (term := fold(text)):
        keys = Annotation.objects.filter(has_substring(Annotation, term)).values("pk")
        criteria, text = [*criteria, Criterion(holds_substring(Annotation, term), keys)], ""
    has_a_start = bool(filters.link or text)  # The database starts from these by itself.
    if has_a_start and filters.access == "read":
        found = Annotation.objects.accessible(principal)
    else:
        found, criteria = Annotation.objects.all(), [_access(principal, filters.access), *criteria]
    found = found.filter(*(each.check for each in criteria)) if criteria else found
    if filters.link:
        found = found.filter(with_link(principal, filters.link, match_mode_of(filters)))
    if has_a_start:
        return Selection(_with_text(found, principal, text), [])
    hints = [replace(each, is_met=True) for each in criteria if each.candidates is not None]
    return Selection(found, hints)


def matching(
    found: AnnotationQuerySet, principal: Principal | None, q: str, wanted: int | None = None
) -> AnnotationQuerySet:
    """For rows that the access rule has filtered."""
    return Selection(found, within_reach(principal)).matching(principal, q, wanted)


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


def _access(principal: Principal | None, access: str) -> Criterion:
    """Row by row, since few will be looked at: in a search, or on a page that soon fills."""
    rows, itself = Annotation.objects.all(), Annotation.objects.filter(pk=OuterRef("pk"))
    if access == "read":
        reach = None if principal and principal.is_admin else reachable(principal)
        return Criterion(rows.row_by_row(principal), reach)
    if principal is None:
        return Criterion(NOTHING)
    if access == "shared":
        return Criterion(has_row(itself.shared_with(principal)), reaching(principal))
    if access == "write":
        keys = None if principal.is_admin else writable_by(principal)
        return Criterion(has_row(itself.changeable(principal)), keys)
    return by_columns(Q(owner=principal.pk))


def _criteria(principal: Principal | None, filters: Filters) -> Iterator[Criterion]:
    if filters.status:
        yield by_rows(TargetUse.objects.current().exclude(status="").filter(status=filters.status))
    if filters.site:
        site = site_named(filters.site)
        yield on_targets(Q(site__in=[site, f"www.{site}"] if site else []))
    if filters.notebook:
        filing = related_model(Annotation, "filings")
        notebooks = related_model(filing, "notebook").objects.accessible(principal)
        keys = notebooks.filter(uuid=filters.notebook).values_list("pk", flat=True)
        yield by_rows(filing.objects.filter(notebook__in=list(keys)))
    if filters.owner:
        people = Principal.objects.filter(uuid=filters.owner).values_list("pk", flat=True)
        yield by_columns(Q(owner__in=list(people)))
    times = {
        "created__gt": filters.after,
        "created__lt": filters.before,
        "modified__gt": filters.modified_after,
    }
    if given := {name: time for name, time in times.items() if time}:
        yield by_columns(Q(**given))


def match_mode_of(filters: Filters) -> str:
    # The published default is `contains`, but Wired-Marker sends no mode and needs `exact`.
    has_scheme = re.match(r"[A-Za-z][A-Za-z0-9+.-]*:", filters.link)
    return filters.match_mode or ("exact" if has_scheme else "contains")
