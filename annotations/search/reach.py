"""Ways into the indexes for someone who can read only a small part of the store.

They name all the annotations in question, and perhaps some more. The access rule still decides.
"""

from typing import Any

from django.db.models import QuerySet

from annotations.models import Annotation, Grant
from annotations.search.planning import Criterion
from dwan_wire.database.subqueries import among
from principals.access import for_any_caller, related_model
from principals.levels import Level
from principals.models import Membership, Principal


def within_reach(reader: Principal | None) -> list[Criterion]:
    """For rows that the access rule has filtered."""
    if reader and reader.is_admin:
        return []
    return [Criterion(Annotation.objects.all().row_by_row(reader), reachable(reader), is_met=True)]


def reachable(reader: Principal | None) -> QuerySet:
    """The keys of those that the reader can read."""
    return _reachable(Annotation.objects.values("pk"), reader)


def reaching(reader: Principal) -> QuerySet:
    """The keys of those that come to the reader by a grant or a notebook."""
    return _reaching(Grant.objects.values("annotation"), reader)


def writable_by(writer: Principal) -> QuerySet:
    annotations = Annotation.objects.values("pk")
    open_to_all = annotations.filter(public_level__gte=Level.WRITE)
    return annotations.filter(owner=writer.pk).union(open_to_all, reaching(writer), all=True)


@for_any_caller
def _reachable(annotations: Any, reader: Principal | None) -> QuerySet:
    if reader is None:
        return annotations.filter(published=True)
    published = annotations.filter(public_level=0, published__gte=True)
    open_to_all, own = annotations.filter(public_level__gt=0), annotations.filter(owner=reader.pk)
    return published.union(
        open_to_all, own, *_ways_to(Grant.objects.values("annotation"), reader), all=True
    )


@for_any_caller
def _reaching(grants: Any, reader: Principal) -> QuerySet:
    first, *others = _ways_to(grants, reader)
    return first.union(*others, all=True)


def _ways_to(grants: Any, reader: Principal) -> list[QuerySet]:
    groups = Membership.objects.filter(member=reader.pk).values("group")
    filing = related_model(Annotation, "filings")
    notebooks = related_model(filing, "notebook").objects.keys_in_reach(reader)
    return [
        grants.filter(principal=reader.pk),
        grants.filter(among("principal", groups)),
        filing.objects.filter(among("notebook", notebooks)).values("annotation"),
    ]
