"""What share of a table's rows pass a check. It chooses a query's plan, and never its result.

So, unlike any result, a sample may be kept for some minutes.
"""

import time
from functools import cached_property
from typing import Any

from django.db.models import Q
from django.db.models.functions import Substr

_SMALL_TABLE = 2000
_ROWS_CHECKED = 300
_TEXTS_KEPT, _LONGEST_TEXT, _MOST_CHARACTERS = 1000, 7000, 1_000_000
_MOST_SHARES_KEPT = 2000
_SECONDS_KEPT = 300

kept_samples: dict[Any, "Sample"] = {}


class Sample:
    def __init__(self, model: Any) -> None:
        self._rows, self._shares = model.objects.all(), dict[int, float]()
        self.taken = time.monotonic()
        keys = self._rows.values_list("pk", flat=True)
        self._first, self._last = keys.order_by("pk").first() or 0, _last_key(model)
        tried = self._spread(_ROWS_CHECKED)
        self._keys = list(keys.filter(pk__in=tried))
        self.size = (self._last - self._first + 1) * len(self._keys) / len(tried)

    def share_passing(self, check: Q) -> float:
        answers = self._rows.values_list(check, flat=True)
        if (share := self._shares.get(key := answers.fingerprint())) is None:
            passed = list(answers.filter(pk__in=self._keys))
            share = sum(map(bool, passed)) / (len(passed) or 1)
            if len(self._shares) >= _MOST_SHARES_KEPT:
                self._shares.clear()
            if key is not None:
                self._shares[key] = share
        return share

    def share_holding(self, needle: str) -> float:
        """For a table that has `words`. People seldom seek a word twice, so this asks nobody."""
        return sum(needle in text for text in self._texts) / (len(self._texts) or 1)

    @cached_property
    def _texts(self) -> list[str]:
        starts = self._rows.values_list(Substr("words", 1, _LONGEST_TEXT), flat=True)
        texts = list(starts.filter(pk__in=self._spread(_TEXTS_KEPT)))
        return texts[:: 1 + sum(map(len, texts)) // _MOST_CHARACTERS]

    def _spread(self, count: int) -> list[int]:
        step = (self._last - self._first) // count | 1
        return list(range(self._last, self._first - 1, -step))


def sample_of(model: Any) -> Sample | None:
    """None if the table is too small to matter."""
    sample = kept_samples.get(model)
    if sample is None or time.monotonic() > sample.taken + _SECONDS_KEPT:
        if _last_key(model) < _SMALL_TABLE:
            return None
        sample = kept_samples[model] = Sample(model)
    return sample


def _last_key(model: Any) -> int:
    return model.objects.order_by("-pk").values_list("pk", flat=True).first() or 0
