"""Putting the best matches first."""

from collections import defaultdict
from itertools import pairwise
from math import log1p

from django.db.models import Q

from annotations.models.finding import Wording
from annotations.search.words import holds
from annotations.values.searching.wording import Part
from annotations.values.searching.words import Sought

RANKED_TOGETHER = 500
"""Matches are ranked in runs of this many, newest first, so that the work has a bound."""

_HEADING, _QUOTE, _BODY = 4.0, 1.5, 1.0
_WHOLE_WORD, _NEIGHBOURS = 0.5, 1.0
_USUAL_LENGTH = 300


def best_first(keys: list[int], sought: list[Sought]) -> list[int]:
    """Those that match equally well keep their order. A match in a title alone counts nothing."""
    matching = Q(*map(holds, sought), _connector=Q.OR)
    rows = Wording.objects.filter(matching, annotation__in=keys).order_by("pk")
    parts = defaultdict(list)
    for key, *part in rows.values_list("annotation", *Part._fields)[: 4 * RANKED_TOGETHER]:
        parts[key].append(Part(*part))
    needles = [(each.needle, f"{each.needle.rstrip()} ") for each in sought]
    pairs = [whole.rstrip() + following for (_, whole), (following, _) in pairwise(needles)]
    return sorted(keys, key=lambda key: -_score(parts[key], needles, pairs))


def _score(parts: list[Part], needles: list[tuple[str, str]], pairs: list[str]) -> float:
    score = 0.0
    for words, heading_end, quote_end, _ in parts:
        fields = (words[:heading_end], words[heading_end:quote_end], words[quote_end:])
        for field, weight in zip(fields, (_HEADING, _QUOTE, _BODY), strict=True):
            # More matches count for less and less, and so does one in a longer text.
            worth = weight / (1 + log1p(len(field) / _USUAL_LENGTH) / 2)
            for needle, whole in needles:
                if count := field.count(needle):
                    score += worth * (1 + log1p(count - 1) / 2 + _WHOLE_WORD * (whole in field))
            score += worth * _NEIGHBOURS * sum(pair in field for pair in pairs)
    return round(score, 1)
