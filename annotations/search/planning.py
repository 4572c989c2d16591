"""Choosing between an index and a walk, so that neither rare nor common words are slow.

An index names every row that has a word, and for a common word those grow with the store. Walking
the rows in the order of the list then fills a page sooner. A small sample tells which case it is.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, TypeVar

from django.db.models import Max, Min, Q, QuerySet

from dwan_wire.database.subqueries import among

Rows = TypeVar("Rows", bound=QuerySet)

_SAMPLE = 300
_SMALL_TABLE = 2000
_MOST_CHECKED_AT_ONCE = 5000
_COST_OF_A_STEP = 3  # Checking a row on a walk, against reading a candidate from an index.
_COMMON = 0.02
_MOST_SAMPLED_CRITERIA = 4


@dataclass(frozen=True)
class Criterion:
    check: Q
    """Decides a row by looking at that row alone."""
    candidates: QuerySet | None = None
    """Through an index, the keys of at least all the rows that pass."""
    is_met: bool = False
    """The rows pass it already, so it only helps to choose."""

    def negated(self) -> "Criterion":
        return Criterion(~self.check)


def meeting(rows: Rows, criteria: Sequence[Criterion], wanted: int | None) -> Rows:
    """`wanted` is how many will be read, if not all. Put the likely rarer criteria first."""
    if (candidates := _candidates(rows.model, criteria, wanted)) is not None:
        rows = rows.filter(among("pk", candidates))
    return rows.filter(*_checks(criteria))


def first_meeting(
    ordered: QuerySet, criteria: Sequence[Criterion], count: int, start: Q
) -> Sequence[int]:
    """The keys of the first rows from `start` on.

    A database would check all of an index's candidates before it sorted them. This checks in order.
    """
    checked = ordered.filter(start, *_checks(criteria)).values_list("pk", flat=True)
    if (candidates := _candidates(ordered.model, criteria, count)) is None:
        return array("q", checked[:count].iterator())
    rows = ordered.model.objects.filter(among("pk", candidates), start)
    keys = array(
        "q", rows.order_by(*ordered.query.order_by).values_list("pk", flat=True).iterator()
    )
    found = array("q")
    done, size = 0, 2 * count + 100
    while len(found) < count and done < len(keys):
        batch = keys[done : done + min(size, _MOST_CHECKED_AT_ONCE)]
        found.extend(checked.filter(pk__in=batch))
        done, size = done + len(batch), 4 * size
    return found[:count]


def is_common(model: Any, check: Q) -> bool | None:
    """Whether a walk soon meets rows that pass. None if the table is too small to matter."""
    sample = _sample(model, [check])
    return None if sample is None else sample[1][0] >= _COMMON


def _checks(criteria: Sequence[Criterion]) -> list[Q]:
    return [each.check for each in criteria if not each.is_met]


def _candidates(model: Any, criteria: Sequence[Criterion], wanted: int | None) -> QuerySet | None:
    """Those of the rarest criterion, or None for a walk."""
    indexed = [each for each in criteria if each.candidates is not None and not each.is_met]
    if not indexed:
        return None
    indexed = indexed[:_MOST_SAMPLED_CRITERIA] + [each for each in criteria if each.is_met]
    has_choice = wanted is not None or len(indexed) > 1
    if not (has_choice and (sample := _sample(model, [each.check for each in indexed]))):
        return indexed[0].candidates
    size, shares = sample
    rarest = min(shares)
    # A row or two of the sample may pass by chance, and a walk for a rare word is long.
    surely = prod(max(share - 1 / _SAMPLE, 0) for share in shares)
    if wanted is not None and wanted * _COST_OF_A_STEP < rarest * size * surely:
        return None
    return indexed[shares.index(rarest)].candidates


def _sample(model: Any, checks: list[Q]) -> tuple[float, list[float]] | None:
    """About how many rows there are, and the share that passes each check. None if they are few."""
    last = model.objects.aggregate(last=Max("pk"))["last"] or 0
    if last < _SMALL_TABLE:
        return None
    first = model.objects.aggregate(first=Min("pk"))["first"] or 1
    span = last - first + 1
    keys = list(range(last, first - 1, -(span // _SAMPLE | 1)))
    if not (rows := list(model.objects.filter(pk__in=keys).values_list(*checks))):
        return None
    shares = [sum(passed) / len(rows) for passed in zip(*rows, strict=True)]
    return span * len(rows) / len(keys), shares
