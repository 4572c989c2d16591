"""Conditions on annotations, each both as a check of one row and as a way through an index."""

from django.db.models import OuterRef, Q, QuerySet

from annotations.models import Annotation, Target, TargetUse
from annotations.search.planning import Criterion
from dwan_wire.database.subqueries import among, has_row


def by_columns(condition: Q) -> Criterion:
    return Criterion(condition, Annotation.objects.filter(condition).values("pk"))


def by_rows(rows: QuerySet) -> Criterion:
    """One of these rows has the annotation as its `annotation`."""
    return Criterion(has_row(rows.filter(annotation=OuterRef("pk"))), rows.values("annotation"))


def on_targets(condition: Q, indexed: Q | None = None) -> Criterion:
    """`indexed` says the same of a target, in a way that an index can answer."""
    is_such = has_row(Target.objects.filter(condition, pk=OuterRef("target")))
    uses, targets = TargetUse.objects.current(), Target.objects.filter(indexed or condition)
    return Criterion(
        has_row(uses.filter(is_such, annotation=OuterRef("pk"))),
        uses.filter(among("target", targets.values("pk"))).values("annotation"),
    )
