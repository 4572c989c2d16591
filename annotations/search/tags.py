"""The tags on what a person can read."""

from collections import Counter
from typing import NamedTuple

from django.db import connection
from django.db.models import Count, Max, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Left, StrIndex
from django.db.models.lookups import Exact, GreaterThan

from annotations.access import leads_to_readable
from annotations.models import Annotation
from annotations.models.finding import Tagging
from annotations.search.planning import HIGHEST_KEY, Criterion, meeting
from annotations.search.reach import reachable
from annotations.values.searching.language import tag_key
from dwan_wire.database.subqueries import among, has_row
from principals.models import Principal

_MOST_LOOKED_AT = 1000
_MOST_LISTED = 2000
_RECENT = 50_000


class Tag(NamedTuple):
    name: str
    notes: int


def own_tags(owner: Principal) -> list[Tag]:
    """In the order of the alphabet."""
    rows = Tagging.objects.filter(annotation__owner=owner).values_list("key")
    counted = rows.annotate(spelling=Max("name"), notes=Count("pk")).order_by("-notes", "key")
    return [Tag(name, notes) for _, name, notes in sorted(counted[:_MOST_LISTED])]


def tags_in_use(reader: Principal, typed: str = "", most: int = 10) -> list[Tag]:
    """With a word that starts as `typed`. The most used of late come first, and one's own lead."""
    like = [_starting(tag_key(typed))] if tag_key(typed) else []
    is_own = has_row(Annotation.objects.filter(pk=OuterRef("annotation"), owner=reader.pk))
    owned = Annotation.objects.filter(owner=reader.pk).values("pk")
    own = _latest(is_own, owned, like)
    is_readable = leads_to_readable("annotation", reader)
    in_reach = None if reader.is_admin else reachable(reader)
    used = own + _latest(is_readable & ~is_own, in_reach, like)
    names, counts, own_keys = dict(reversed(used)), Counter(key for key, _ in used), dict(own)
    best = sorted(counts, key=lambda key: (key not in own_keys, -counts[key], key))
    return [Tag(names[key], counts[key]) for key in best[:most]]


def _latest(check: Q, notes: QuerySet | None, like: list[Criterion]) -> list[tuple[str, str]]:
    """Their keys and names. `notes` are the keys of at least the annotations that pass."""
    keys = None if notes is None else Tagging.objects.filter(among("annotation", notes))
    hints = [] if keys is None else [Criterion(check, keys.values("pk"), is_met=True)]
    found = meeting(Tagging.objects.filter(check), like + hints, _MOST_LOOKED_AT)
    return list(found.order_by("-pk").values_list("key", "name")[:_MOST_LOOKED_AT])


def _starting(start: str) -> Criterion:
    """No index knows a tag's later words, so those count only where it was used of late."""
    last = Tagging.objects.order_by("-pk").values_list("pk", flat=True).first() or 0
    # In steps, so that what the planner has learnt of this search holds for a while.
    recent = Q(pk__gte=(last - _RECENT) // 1000 * 1000, pk__lt=HIGHEST_KEY)
    at_first = Q(Exact(Left("key", len(start)), Value(start)))
    later = recent & Q(GreaterThan(StrIndex("key", Value(f" {start}")), 0))
    rows = Tagging.objects.values("pk")
    keys = rows.filter(_by_index(start)).union(rows.filter(later), all=True)
    return Criterion(at_first | later, keys)


def _by_index(start: str) -> Q:
    """PostgreSQL sorts by the locale, and has an index for LIKE. SQLite's LIKE uses none."""
    if connection.vendor == "sqlite":
        return Q(key__gte=start, key__lt=f"{start}\U0010ffff")
    return Q(key__startswith=start)
