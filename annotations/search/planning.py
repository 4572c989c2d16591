"""Choosing between an index and a walk, so that neither rare nor common words are slow.

An index names every row that has a word, and for a common word those grow with the store. Walking
the rows in the order of the list then fills a page sooner. A small sample tells which case it is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, TypeVar

from django.db.models import Max, Q, QuerySet

from dwan_wire.database.subqueries import among

Rows = TypeVar("Rows", bound=QuerySet)

_SAMPLE = 300
_SMALL_TABLE = 2000
_MOST_SAMPLED_CRITERIA = 4


@dataclass(frozen=True)
class Criterion:
    check: Q
    """Decides a row by looking at that row alone."""
    candidates: QuerySet | None = None
    """Through an index, the keys of at least all the rows that pass."""

    def negated(self) -> "Criterion":
        return Criterion(~self.check)


def meeting(rows: Rows, criteria: Sequence[Criterion], wanted: int | None) -> Rows:
    """`wanted` is how many will be read, if not all. Put the likely rarer criteria first."""
    indexed = [each for each in criteria if each.candidates is not None]
    if indexed and (driver := _driver(rows.model, indexed[:_MOST_SAMPLED_CRITERIA], wanted)):
        assert driver.candidates is not None
        rows = rows.filter(among("pk", driver.candidates))
    return rows.filter(*(each.check for each in criteria))


def _driver(model: Any, criteria: list[Criterion], wanted: int | None) -> Criterion | None:
    """The one whose index to use, or None for a walk."""
    if wanted is None and len(criteria) == 1:
        return criteria[0]
    last = model.objects.aggregate(last=Max("pk"))["last"] or 0
    if last < _SMALL_TABLE:
        return criteria[0]
    keys = range(last, 0, -(last // _SAMPLE | 1))
    checks = (each.check for each in criteria)
    if not (sample := list(model.objects.filter(pk__in=list(keys)).values_list(*checks))):
        return criteria[0]
    shares = [sum(passed) / len(sample) for passed in zip(*sample, strict=True)]
    rarest = min(shares)
    by_index = rarest * last * len(sample) / len(keys)
    if wanted is not None and wanted < by_index * prod(shares):
        return None
    return criteria[shares.index(rarest)]
