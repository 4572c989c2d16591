"""An ELAN file is kept under one link, and its comments are on its URN. Both are one document."""

from collections.abc import Collection

from django.db.models import OuterRef, Q, TextField, Value
from django.db.models.functions import Concat

from annotations.models import TargetUse
from annotations.values.links import CONTENT_URN
from cache_store.models import Copy
from dwan_wire.database.subqueries import has_row
from principals.models import Principal


def urns_by_page(
    reader: Principal, pages: Collection[str] = (), urns: Collection[str] = ()
) -> dict[str, str]:
    """For these pages, or for all the pages that keep a file with one of these URNs."""
    if not (pages or urns):
        return {}
    kept = Copy.objects.filter(cached__elan_urn__gt="")
    asked = (
        kept.filter(cached__elan_urn__in=urns)
        if urns
        else kept.filter(use__target__page_hash__in=pages)
    )
    if not (keys := list(asked.values_list("pk", flat=True)[:500])):
        return {}
    # Anybody can attach any file to any page, and must not merge other people's documents so.
    own_link = Concat(Value(CONTENT_URN), "cached__blob__sha256", output_field=TextField())
    is_that_file = Q(use__target__link=own_link) | Q(
        cached__was_captured=True, cached__uploader=reader
    )
    is_shown = has_row(TargetUse.objects.shown(reader).filter(pk=OuterRef("use")))
    copies = Copy.objects.filter(is_that_file, is_shown, pk__in=keys)
    return dict(copies.values_list("use__target__page_hash", "cached__elan_urn"))
