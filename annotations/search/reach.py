"""A way into the indexes for someone who can read only a small part of the store."""

from django.db.models import QuerySet

from annotations.models import Annotation, Grant
from annotations.search.planning import Criterion
from dwan_wire.database.subqueries import among
from principals.access import related_model
from principals.models import Membership, Principal


def within_reach(reader: Principal | None) -> list[Criterion]:
    """For rows that the access rule has filtered. It helps to find them, and decides nothing."""
    if reader and reader.is_admin:
        return []
    return [Criterion(Annotation.objects.all().row_by_row(reader), reachable(reader), is_met=True)]


def reachable(reader: Principal | None) -> QuerySet:
    """The keys of all the annotations that the reader can read, and perhaps of some more."""
    annotations = Annotation.objects.values("pk")
    published = annotations.filter(public_level=0, published__gte=True)
    open_to_all = annotations.filter(public_level__gt=0)
    if reader is None:
        return published.union(open_to_all.filter(published=True), all=True)
    groups = Membership.objects.filter(member=reader.pk).values("group")
    grants = Grant.objects.values("annotation")
    filing = related_model(Annotation, "filings")
    notebooks = related_model(filing, "notebook").objects.accessible(reader).values("pk")
    return published.union(
        open_to_all,
        annotations.filter(owner=reader.pk),
        grants.filter(principal=reader.pk),
        grants.filter(among("principal", groups)),
        filing.objects.filter(among("notebook", notebooks)).values("annotation"),
        all=True,
    )
