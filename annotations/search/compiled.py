"""The two searches that clients poll with: by page, and by text."""

from dataclasses import replace
from functools import cache

from django.db.models import Q, QuerySet

from annotations.models import Annotation
from annotations.search.filters import Filters, match_mode_of
from annotations.search.substrings import has_term, index_phrase
from annotations.search.targets import has_target
from annotations.values import links
from dwan_wire.database.statements import Statement, text_slot
from dwan_wire.text import fold
from principals.access import stand_in
from principals.models import Principal

# Beyond this, the rows would be held in memory as a list of objects.
_MOST_ROWS = 5000


def quick_keys(caller: Principal, filters: Filters) -> list[int] | None:
    """What `search` finds, oldest first. None if this search has no compiled form."""
    if filters.link and replace(filters, link="", match_mode="") == Filters():
        if match_mode_of(filters) != "exact" or links.annotation_id_in(filters.link):
            return None
        rows = _on_page(caller.is_admin).rows(caller=caller.pk, page=links.page_hash(filters.link))
    elif filters == Filters(text=filters.text) and len(term := fold(filters.text)) >= 3:
        phrase = index_phrase(term)
        rows = _with_text(caller.is_admin).rows(caller=caller.pk, term=term, phrase=phrase)
    else:
        return None
    return [key for (key,) in rows] if len(rows) < _MOST_ROWS else None


@cache
def _on_page(is_admin: bool) -> Statement:
    return Statement(_keys(is_admin, has_target(Q(page_hash=text_slot("page")))))


@cache
def _with_text(is_admin: bool) -> Statement:
    return Statement(_keys(is_admin, has_term(Annotation, text_slot("term"), text_slot("phrase"))))


def _keys(is_admin: bool, condition: Q) -> QuerySet:
    found = Annotation.objects.accessible(stand_in(is_admin)).filter(condition)
    return found.order_by("created", "pk").values_list("pk")[:_MOST_ROWS]
