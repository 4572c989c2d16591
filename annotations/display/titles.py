"""What to call a page."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

from django.db.models import Case, F, When
from django.utils.text import Truncator

from annotations.models.finding import Naming, Title
from annotations.values.links import CONTENT_URN, ELAN_URN, page_key, site_of
from dwan_wire.database.subqueries import Subquery
from dwan_wire.text import clean_text
from principals.access import for_any_caller
from principals.models import Principal

PLACE_NAMES: list[Callable[[str], str]] = [
    lambda link: "An uploaded file" * link.startswith(CONTENT_URN),
    lambda link: "An ELAN file" * link.startswith(ELAN_URN),
]
"""Each gives a name for the links that it knows. A higher app adds its own."""

_OWN = len(Naming.Kind)
_MOST_CONSIDERED = 5000


def titles_for(pages: Iterable[str], visitor: Principal | None) -> dict[str, str]:
    """By page hash, where the visitor can read one. Nobody can rename another's document.

    Their own come first, the latest of equals. Of other people's, the earliest of equals counts.
    """
    known = _readable(Title.objects.filter(page_hash__in=list(pages)), visitor)
    texts = dict(known)
    if rivals := [page for page, count in Counter(page for page, _ in known).items() if count > 1]:
        rows = _ranked(Title.objects.filter(page_hash__in=rivals), visitor)
        readable = (row for row in rows if row[0] is not None)
        best_last = sorted(
            (rank, key if rank >= _OWN else -key, *named) for rank, key, *named in readable
        )
        texts |= {page: text for _, _, page, text in best_last}
    return texts


@for_any_caller
def _readable(titles: Any, visitor: Principal | None) -> Any:
    rows = titles.readable(visitor).order_by("pk")
    return rows.values_list("page_hash", "text")[:_MOST_CONSIDERED]


@for_any_caller
def _ranked(titles: Any, visitor: Principal | None) -> Any:
    is_own = When(use__annotation__owner=visitor.pk if visitor else 0, then=_OWN)
    ranks = titles.namings_for(visitor).annotate(rank=F("kind") + Case(is_own, default=0))
    ranked = titles.annotate(rank=Subquery(ranks.order_by("-rank").values("rank")[:1]))
    return ranked.order_by("pk").values_list("rank", "pk", "page_hash", "text")[:_MOST_CONSIDERED]


def name_of(link: str) -> str:
    """For a page whose title is not known."""
    if name := next(filter(None, (name_for(link) for name_for in PLACE_NAMES)), ""):
        return Truncator(name).chars(120)
    page = page_key(link)
    if site := shown_site(link):
        path = page.partition("://")[2].partition("/")[2]
        page = f"{site}/{clean_text(unquote(path))}".rstrip("/")
    # A long address says most at its two ends.
    return page if len(page) <= 80 else f"{page[:40]}…{page[-39:]}"


def shown_site(link: str) -> str:
    site = site_of(link).removeprefix("www.")
    with suppress(UnicodeError):
        return site.encode().decode("idna")
    return site
