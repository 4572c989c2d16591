"""Choosing between an index and a walk, so that neither rare nor common words are slow.

An index names every row that has a word, and for a common word those grow with the store. Walking
the rows in the order of the list then fills a page sooner. A small sample tells which case it is.
"""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple, TypeVar

from django.db.models import Q, QuerySet

from annotations.search.sampling import ROWS_CHECKED, Sample, sample_of
from dwan_wire.database.reuse import all_of, rounded_up
from dwan_wire.database.subqueries import among

Rows = TypeVar("Rows", bound=QuerySet)

_MOST_CHECKED_AT_ONCE = 5000
_BY_CHANCE = 1 / ROWS_CHECKED  # One row may pass by chance, and a walk for a rare word is long.
_CLEARLY_SEEN = 8 / ROWS_CHECKED
_QUICKLY_WALKED, _COMMON = 0.2, 0.3
_NOT_WORTH_COUNTING = 15_000  # Counting so few candidates takes as long as reading them.
HIGHEST_KEY = 2**62
_MOST_SAMPLED_CRITERIA = 4
_STEP_COST = 30  # In the time of one step of a walk, an index names so many rows.
_MARGIN = 150  # Matches come in clumps, such as the notes of one page.


@dataclass(frozen=True)
class Criterion:
    check: Q
    """Decides a row by looking at that row alone."""
    candidates: QuerySet | None = None
    """Through an index, the keys of at least all the rows that pass."""
    is_met: bool = False
    """The rows pass it already, so it only helps to choose."""
    needle: str = ""
    worded: tuple[Any, ...] = ()
    """If it seeks `needle`, the models in whose words it does."""
    is_narrower: bool = False
    """It looks at only a part of those words."""
    since: Callable[[int], QuerySet] | None = None
    """At least those of the candidates whose keys are this one or higher."""

    def negated(self) -> "Criterion":
        return Criterion(~self.check)

    def shares_in(self, sample: Sample) -> "_Shares":
        texts = [sample_of(model) for model in self.worded]
        holding = [each.share_holding(self.needle) for each in texts if each]
        if texts and texts[0] and not self.is_narrower:
            return _Shares(max(holding) - _BY_CHANCE, max(*holding, texts[0].unseen_share))
        passing = sample.share_passing(self.check)
        if holding or passing > _CLEARLY_SEEN or self.candidates is None:
            return _Shares(passing - _BY_CHANCE, max([passing, *holding]))
        if not self.is_met and (passing + 2 * _BY_CHANCE) * sample.size < _NOT_WORTH_COUNTING:
            return _Shares(passing - _BY_CHANCE, passing + _BY_CHANCE)
        share = max(passing - _BY_CHANCE, sample.least_share_of(self.candidates))
        return _Shares(share, share)


class _Shares(NamedTuple):
    surely_passing: float
    candidates: float


def meeting(rows: Rows, criteria: Sequence[Criterion], wanted: int | None) -> Rows:
    """`wanted` is how many will be read, if not all. Put the likely rarer criteria first."""
    if (candidates := _candidates(rows.model, criteria, wanted)) is not None:
        rows = rows.filter(among("pk", candidates))
    return rows.filter(*checks) if (checks := _checks(criteria)) else rows


def newest_keys(
    rows: QuerySet, criteria: Sequence[Criterion], count: int, below: int = HIGHEST_KEY
) -> list[int]:
    """The highest keys of those that meet the criteria.

    A word in every fiftieth row makes both a long walk and many candidates. Only the candidates
    among the newest rows are few.
    """

    def highest(found: QuerySet, below: int) -> list[int]:
        return list(found.filter(pk__lt=below).order_by("-pk").values_list("pk", flat=True)[:count])

    keys: list[int] = []
    _, indexed = _with_an_index(criteria)
    if indexed and (sample := sample_of(rows.model)):
        criterion, rarest, surely = _rarest(indexed, sample)
        expected = 1.5 * count + _MARGIN
        is_walked = rarest >= _QUICKLY_WALKED or count < surely * rarest * sample.size / _STEP_COST
        if criterion.since and not is_walked and surely * sample.size > 2 * expected:
            lowest = max(min(below, sample.last) - int(expected / surely), 1)
            recent = rows.filter(among("pk", criterion.since(lowest)), *_checks(criteria))
            keys, below = highest(recent.filter(pk__gte=lowest), below), min(lowest, below)
    if len(keys) < count:
        keys += highest(meeting(rows, criteria, count), below)
    return keys[:count]


def first_meeting(
    found: QuerySet, order: Sequence[str], criteria: Sequence[Criterion], count: int, start: Q
) -> Sequence[int]:
    """The keys of the first rows from `start` on.

    A database would check all of an index's candidates before it sorted them. This checks in order.
    """
    ordered = found.order_by(*order)
    checked = ordered.filter(start, *_checks(criteria)).values_list("pk", flat=True)
    if (candidates := _candidates(ordered.model, criteria, count)) is None:
        return array("q", checked[: rounded_up(count)])[:count]
    rows = ordered.model.objects.filter(among("pk", candidates), start)
    keys = array("q", all_of(rows.order_by(*order).values_list("pk", flat=True)))
    passed = array("q")
    done, size = 0, 2 * count + 100
    while len(passed) < count and done < len(keys):
        batch = keys[done : done + min(size, _MOST_CHECKED_AT_ONCE)]
        passed.extend(checked.filter(pk__in=batch))
        done, size = done + len(batch), 4 * size
    return passed[:count]


def _checks(criteria: Sequence[Criterion]) -> list[Q]:
    return [each.check for each in criteria if not each.is_met]


def _candidates(model: Any, criteria: Sequence[Criterion], wanted: int | None) -> QuerySet | None:
    """Those of the rarest criterion, or None for a walk."""
    unmet, indexed = _with_an_index(criteria)
    if not indexed:
        return None
    if (sample := sample_of(model)) is None:
        return unmet[0].candidates if unmet else None
    criterion, rarest, surely = _rarest(indexed, sample)
    fills_soon = wanted is not None and wanted < rarest * sample.size * surely
    return None if fills_soon or rarest > _COMMON else criterion.candidates


def _with_an_index(criteria: Sequence[Criterion]) -> tuple[list[Criterion], list[Criterion]]:
    """Those that are not met yet, and all that are worth sampling."""
    unmet = [each for each in criteria if each.candidates is not None and not each.is_met]
    return unmet, unmet[:_MOST_SAMPLED_CRITERIA] + [each for each in criteria if each.is_met]


def _rarest(indexed: list[Criterion], sample: Sample) -> tuple[Criterion, float, float]:
    """With the share of its candidates, and the share that surely passes all the criteria."""
    shares = [each.shares_in(sample) for each in indexed]
    rarest, place = min((each.candidates, place) for place, each in enumerate(shares))
    return indexed[place], rarest, prod(max(each.surely_passing, 0) for each in shares)
