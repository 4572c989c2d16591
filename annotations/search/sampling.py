"""What share of a table's rows pass a check. It chooses a query's plan, and never its result.

So, unlike any result, a sample may be kept for some minutes.
"""

import time
from bisect import bisect_left
from collections.abc import Callable
from random import Random
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Substr
from django.utils.functional import cached_property

from dwan_wire.database.reuse import one_step, rounded_up
from dwan_wire.database.subqueries import Subquery

_SMALL_TABLE = 2000
ROWS_CHECKED = 300
_COUNTED_PER_ROOT = 4
_TEXTS_KEPT, _LONGEST_TEXT, _MOST_CHARACTERS = 1000, 7000, 1_000_000
_MOST_SHARES_KEPT = 2000
_SECONDS_KEPT = 300

kept_samples: dict[Any, "Sample"] = {}


class Sample:
    def __init__(self, model: Any, first: int, last: int) -> None:
        self._rows, self._shares = model.objects.all(), dict[int, float]()
        self.taken, self._first, self.last = time.monotonic(), first, last
        keys = self._rows.values_list("pk", flat=True)
        tried = self._some_keys(ROWS_CHECKED)
        self._keys = list(keys.filter(pk__in=tried))
        self.size = max((self.last - self._first + 1) * len(self._keys) / len(tried), 1)

    def share_passing(self, check: Q) -> float:
        answers = self._rows.values_list(check, flat=True)

        def share() -> float:
            return sum(map(bool, answers.filter(pk__in=self._keys))) / (len(self._keys) or 1)

        return self._kept(answers, share)

    def least_share_of(self, keys: QuerySet) -> float:
        """For shares too small for the sample. It counts no further than a walk would be short."""
        first = keys[: rounded_up(int(_COUNTED_PER_ROOT * self.size**0.5))]
        return self._kept(first, lambda: len(first) / self.size)

    def share_holding(self, needle: str) -> float:
        """For a table that has `words`. People seldom seek a word twice, so this asks nobody."""
        first_word = needle.split()[0]
        at = bisect_left(self._vocabulary, first_word)
        if at == len(self._vocabulary) or not self._vocabulary[at].startswith(first_word):
            return 0
        return sum(needle in text for text in self._texts) / len(self._texts)

    @property
    def unseen_share(self) -> float:
        """How many may well hold a word that none of the sample does."""
        return 0.5 / (len(self._texts) or 1)

    @cached_property
    def _vocabulary(self) -> list[str]:
        return sorted({word for text in self._texts for word in text.split()})

    @cached_property
    def _texts(self) -> list[str]:
        starts = self._rows.values_list(Substr("words", 1, _LONGEST_TEXT), flat=True)
        texts = list(starts.filter(pk__in=self._some_keys(_TEXTS_KEPT)))
        return texts[:: 1 + sum(map(len, texts)) // _MOST_CHARACTERS]

    def _some_keys(self, count: int) -> list[int]:
        """Not at even steps, since imported rows may well repeat a pattern."""
        span = range(self._first, self.last + 1)
        return sorted(Random(0).sample(span, min(count, len(span))))

    def _kept(self, asked: Any, share: Callable[[], float]) -> float:
        if (key := asked.fingerprint()) is None:
            return share()
        if (known := self._shares.get(key)) is None:
            if len(self._shares) >= _MOST_SHARES_KEPT:
                self._shares.clear()
            known = self._shares[key] = share()
        return known


def sample_of(model: Any) -> Sample | None:
    """None if the table is too small to matter."""
    sample = kept_samples.get(model)
    if sample is None or time.monotonic() > sample.taken + _SECONDS_KEPT:
        # Not by the last key alone: PostgreSQL never gives a key twice, even to an emptied table.
        first, last = _ends(model.objects.all()).first() or (0, 0)
        if last - first < _SMALL_TABLE:
            return None
        sample = kept_samples[model] = Sample(model, first, last)
    return sample


@one_step
def _ends(rows: QuerySet) -> QuerySet:
    return rows.order_by("-pk").values_list(Subquery(rows.order_by("pk").values("pk")[:1]), "pk")
