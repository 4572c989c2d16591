"""Pages that are versions of one work: by a DOI, a page's link to its PDF, or a PDF's looks."""

from collections.abc import Collection
from typing import Any

from django.db.models import Min, Q, QuerySet

from annotations.models import Target, TargetUse
from cache_store.models import CachedRepresentation, Copy
from dwan_wire.database.recipes import Varying
from dwan_wire.database.reuse import one_step
from dwan_wire.database.subqueries import among
from principals.models import Principal

_MOST_VERSIONS = 30


def other_versions(
    pages: Collection[str], reader: Principal | None, sought: set[str] | None = None
) -> dict[str, Target]:
    """A target on each, by its page hash. Only copies that the reader can read join two pages.

    `sought` gets the DOIs, looks and pages by which another would be found.
    """
    if not _any_sign(Copy.objects.all(), Varying(sorted(pages))):
        return {}
    # A note on an image keeps a copy of the page around it, and is no version of that.
    uses = TargetUse.objects.shown(reader).exclude(target__w3c__has_key="scope")
    found: dict[str, int] = {}
    # The second round leads from a PDF, through its landing page, to the others with that DOI.
    for _ in range(2):
        known = {*pages, *found}
        said = uses.filter(target__page_hash__in=known).values_list(
            "copies__cached__facts__doi",
            "copies__cached__pdf_page",
            "copies__cached__facts__likeness",
        )
        rows = list(said.distinct()[: 4 * _MOST_VERSIONS])
        dois, pdfs, looks = ({row[column] for row in rows if row[column]} for column in range(3))
        if sought is not None:
            sought.update(map(str, dois | pdfs | looks))
        cached = CachedRepresentation.objects.values("pk")
        alike = cached.filter(facts__doi__in=dois).union(
            cached.filter(pdf_page__in=known | pdfs), cached.filter(facts__likeness__in=looks)
        )
        on_pdfs = TargetUse.objects.filter(target__page_hash__in=pdfs).values("pk")
        related = Copy.objects.filter(cached__in=alike).values("use").union(on_pdfs)
        new = uses.filter(pk__in=related).exclude(target__page_hash__in=known)
        firsts = new.values_list("target__page_hash").annotate(first=Min("target"))
        if not (more := dict(firsts.order_by("first")[: _MOST_VERSIONS - len(found)])):
            break
        found |= more
    targets = Target.objects.in_bulk(found.values())
    return {page: targets[key] for page, key in found.items() if key in targets}


@one_step
def _any_sign(copies: QuerySet, pages: Any) -> QuerySet:
    """Most pages have none, and then no versions. To see that takes no access rule."""
    says_so = Q(cached__facts__doi__gt="") | Q(cached__pdf_page__isnull=False)
    says_so |= Q(cached__facts__likeness__gt="")
    uses = TargetUse.objects.all().on_pages(pages).values("pk")
    here = copies.filter(says_so, among("use", uses)).values("pk")
    naming_them = CachedRepresentation.objects.filter(pdf_page__in=pages).values("pk")
    return here.union(naming_them, all=True)[:1]
