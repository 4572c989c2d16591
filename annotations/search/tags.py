"""The tags on what a person can read."""

from collections import Counter
from typing import NamedTuple

from django.db.models import Count, Max, Q

from annotations.access import leads_to_readable
from annotations.models.finding import Tagging
from annotations.values.searching.language import tag_key
from principals.models import Principal

_MOST_LOOKED_AT = 1000
_MOST_LISTED = 2000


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
    start = tag_key(typed)
    like = Tagging.objects.filter(Q(key__startswith=start) | Q(key__contains=f" {start}"))
    own = like.filter(annotation__owner=reader)
    others = like.filter(leads_to_readable("annotation", reader)).exclude(annotation__owner=reader)
    names: dict[str, str] = {}
    counts, is_own = Counter[str](), set[str]()
    for rows in (own, others):
        for key, name in rows.order_by("-pk").values_list("key", "name")[:_MOST_LOOKED_AT]:
            names.setdefault(key, name)
            counts[key] += 1
        is_own = set(names) if rows is own else is_own
    best = sorted(counts, key=lambda key: (key not in is_own, -counts[key], key))
    return [Tag(names[key], counts[key]) for key in best[:most]]
