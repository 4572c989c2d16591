"""What each term of the search language asks of an annotation."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.db.models import F, OuterRef, Q, QuerySet, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import Right, Substr
from django.db.models.lookups import Exact
from django.utils import timezone

from annotations.models import Annotation, Grant, Target, TargetUse
from annotations.models.finding import Naming, Tagging, Title, Wording
from annotations.search.criteria import by_columns, by_rows, on_targets
from annotations.search.lineage import is_root
from annotations.search.planning import HIGHEST_KEY, Criterion
from annotations.search.targets import site_named, with_link
from annotations.search.words import candidates, holds, said_since
from annotations.values.email_masking import masked
from annotations.values.searching.language import Term, period_of, tag_key
from annotations.values.searching.wording import section_of
from annotations.values.searching.words import Sought
from dwan_wire.database.recipes import Varying
from dwan_wire.database.reuse import one_step
from dwan_wire.database.subqueries import among, has_row
from principals.access import NOTHING, for_any_caller, related_model
from principals.levels import Level
from principals.models import Principal

_QUOTES = Substr("words", F("heading_end") + 1, F("quote_end") - F("heading_end"))
_MOST_NAMESAKES = 500
# No index knows how a name ends, so this steps through the index from each site to the next.
_SITES_UNDER = """WITH RECURSIVE sites(name) AS (
    SELECT MIN(site) FROM annotations_target UNION ALL
    SELECT (SELECT MIN(site) FROM annotations_target WHERE site > name) FROM sites
    WHERE name IS NOT NULL
) SELECT name FROM sites WHERE name = %s OR name LIKE %s"""


def criteria_for(terms: list[Term], reader: Principal | None) -> list[Criterion]:
    """The longest first, since they tend to be the rarest."""
    ordered = sorted(terms, key=lambda term: -len(term.value))
    criteria = ((term, _KINDS[term.kind](term, reader)) for term in ordered)
    return [each.negated() if term.is_negated else each for term, each in criteria]


def checks_within_a_page(terms: list[Term], reader: Principal) -> list[Q]:
    """Words are not looked for in the title, which all the notes of a page have in common."""
    others = criteria_for([term for term in terms if term.kind != "words"], reader)
    said = ((term, _says(holds(term.sought), reader)) for term in terms if term.kind == "words")
    return [each.check for each in others] + [~q if term.is_negated else q for term, q in said]


def in_title(sought: Sought, reader: Principal | None) -> Criterion:
    """One that `reader` knows for any of the annotation's pages."""
    named = _with_a_title(
        TargetUse.objects.all(), reader, Naming.objects.filter(holds(sought, F("title__words")))
    )
    titles = candidates(Title, sought)
    keys, since = _on_pages_of(TargetUse.objects.all(), titles), partial(_on_pages_since, titles)
    return Criterion(has_row(named), keys, needle=sought.needle, worded=(Title,), since=since)


@for_any_caller
def _with_a_title(uses: Any, reader: Principal | None, namings: Any) -> Any:
    known = namings.readable(reader).filter(title__page_hash=OuterRef("target__page_hash"))
    known = known if reader else known.filter(title__shows_address=False)
    return uses.current().filter(has_row(known), annotation=OuterRef("pk"))


@one_step
def _on_pages_of(uses: Any, titles: Any, lowest_target: Any = 0) -> Any:
    targets = Target.objects.filter(among("page_hash", titles.values("page_hash")))
    targets = targets.filter(pk__gte=lowest_target)
    return uses.filter(among("target", targets.values("pk"))).values("annotation")


def _on_pages_since(titles: QuerySet, lowest: int) -> QuerySet:
    """Nearly every annotation is about as new as its targets. The others are all taken."""
    recent = TargetUse.objects.filter(annotation__gte=lowest, annotation__lt=HIGHEST_KEY)
    first = recent.order_by("annotation").values_list("target", flat=True).first() or 1
    # With the sum, the database cannot start from all the old targets.
    older = recent.alias(key=F("target") + 0).filter(key__lt=first).values("annotation")
    return _on_pages_of(TargetUse.objects.all(), titles, Varying(first)).union(older, all=True)


def _words(term: Term, reader: Principal | None) -> Criterion:
    title = in_title(term.sought, reader)
    said, titled, titled_since = candidates(Wording, term.sought), title.candidates, title.since
    assert titled is not None
    assert titled_since is not None

    def since(lowest: int) -> QuerySet:
        return said_since(term.sought, lowest).union(titled_since(lowest), all=True)

    return Criterion(
        _says(holds(term.sought), reader) | title.check,
        said.values("annotation").union(titled, all=True),
        needle=term.sought.needle,
        worded=(Wording, Title),
        since=since,
    )


def _quote(term: Term, reader: Principal | None) -> Criterion:
    said = candidates(Wording, term.sought).values("annotation")
    check = _says(holds(term.sought, _QUOTES), reader)
    return Criterion(check, said, needle=term.sought.needle, worded=(Wording,), is_narrower=True)


def _says(condition: Q, reader: Principal | None) -> Q:
    return has_row(Wording.objects.filter(condition, _open_to(reader), annotation=OuterRef("pk")))


def _open_to(reader: Principal | None) -> Q:
    return Q() if reader else Q(shows_address=False)


def _tag(term: Term, reader: Principal | None) -> Criterion:
    key = tag_key(term.value)
    if reader is None and masked(key) != key:
        return Criterion(NOTHING)
    tagged = Tagging.objects.filter(key=key)
    # Found from the annotation, since the tag may be on very many.
    own = Tagging.objects.filter(annotation=OuterRef("pk")).alias(whole=Substr("key", 1))
    return Criterion(has_row(own.filter(whole=key)), tagged.values("annotation"))


def _user(term: Term, reader: Principal | None) -> Criterion:
    if reader and term.value.lower() == "me":
        return by_columns(Q(owner=reader.pk))
    return by_columns(Q(owner__in=_called(term, Principal.objects.people(), reader)))


def _group(term: Term, reader: Principal | None) -> Criterion:
    """Shared with it, directly or in a notebook. Grants are not shown without a sign-in."""
    if reader is None:
        return Criterion(NOTHING)
    groups = _called(term, Principal.objects.filter(is_group=True), reader)
    granted = Grant.objects.filter(principal__in=groups, level__gte=Level.READ)
    filing = related_model(Annotation, "filings")
    notebooks = related_model(filing, "notebook").objects.listed(reader)
    theirs = notebooks.filter(grants__principal__in=groups, grants__level__gte=Level.READ)
    filed = filing.objects.filter(notebook__in=list(theirs.values_list("pk", flat=True)))
    checks = by_rows(granted).check | by_rows(filed).check
    keys = granted.values("annotation").union(filed.values("annotation"), all=True)
    return Criterion(checks, keys)


def _called(term: Term, principals: QuerySet[Principal], reader: Principal | None) -> list[int]:
    """By login or address, or else by whole words of the name."""
    if reader:
        known = Q(username_key=term.value.casefold())
        known |= Q(email_key=term.value.lower(), email_confirmed=True)
        if keys := list(principals.filter(known).values_list("pk", flat=True)):
            return keys
    if not (words := Sought(term.value, is_exact=True)).words:
        return []
    everyone = principals.only("username", "display_name").iterator()
    named = [each.pk for each in everyone if words.needle in section_of(each.public_name)]
    return named[:_MOST_NAMESAKES]


def _site(term: Term, _: Principal | None) -> Criterion:
    if not (site := site_named(term.value)):
        return Criterion(NOTHING)
    is_there = Q(site=site) | Q(Exact(Right("site", len(site) + 1), Value(f".{site}")))
    return on_targets(is_there, among("site", RawSQL(_SITES_UNDER, [site, f"%.{site}"])))


def _time(term: Term, _: Principal | None) -> Criterion:
    period = period_of(term.value, timezone.get_current_timezone())
    assert period is not None
    start, end = period
    return by_columns(Q(created__gte=start) if term.kind == "since" else Q(created__lt=end))


def _state(term: Term, _: Principal | None) -> Criterion:
    if term.value.lower() == "resolved":
        return by_columns(Q(resolved_at__isnull=False))
    return Criterion(Q(resolved_at=None) & is_root())


_KINDS: dict[str, Callable[[Term, Principal | None], Criterion]] = {
    "words": _words,
    "quote": _quote,
    "tag": _tag,
    "user": _user,
    "group": _group,
    "site": _site,
    "is": _state,
    "since": _time,
    "until": _time,
    "link": lambda term, reader: Criterion(with_link(reader, term.value)),
}
