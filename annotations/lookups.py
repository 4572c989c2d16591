"""What the XML routes read of an annotation."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import FilteredRelation, OuterRef, Q, QuerySet

from annotations.models import Annotation, Grant, TargetUse
from dwan_wire.database.reuse import one_step
from dwan_wire.database.subqueries import Exists
from dwan_wire.hrefs import href
from principals.access import related_model
from principals.levels import Level, Permissions
from principals.models import Principal


class TargetRow(NamedTuple):
    href: str
    link: str
    version: str
    has_copy: bool


def fetch(caller: Principal, uuid: UUID, level: Level) -> Annotation:
    """As `Annotation.objects.fetch`, with no more than the XML shows."""
    return _as_shown(Annotation.objects.all()).fetch(caller, uuid, level)


def targets_of(annotation: Annotation) -> list[TargetRow]:
    rows = _target_rows(TargetUse.objects.filter(annotation=annotation))
    return [TargetRow(href("targets", uuid), *rest) for uuid, *rest in rows]


def grants_of(annotation: Annotation) -> dict[UUID, int]:
    if not annotation.may_have_grants:
        return {}
    grants = Grant.objects.filter(annotation=annotation).order_by("pk")
    return dict(grants.values_list("principal__uuid", "level"))


def permissions_of(annotation: Annotation) -> Permissions:
    rows = {href("principals", uuid): Level(level) for uuid, level in grants_of(annotation).items()}
    return Permissions(Level(annotation.public_level), rows)


def summaries(keys: Sequence[int]) -> list[Sequence[Any]]:
    """Key, id, owner, headline, time and target, for each target of these annotations."""
    return list(_summary_rows(Annotation.objects.filter(pk__in=keys)))


@one_step
def _as_shown(annotations: Any) -> Any:
    fields = {field.name for field in Annotation._meta.concrete_fields}
    shown = annotations.only(*fields - {"search_text", "sort_key", "w3c"}, "owner__uuid")
    return shown.annotate(may_have_grants=Exists(Grant.objects.filter(annotation=OuterRef("pk"))))


@one_step
def _target_rows(uses: Any) -> QuerySet:
    has_copy = Exists(related_model(TargetUse, "copies").objects.filter(use=OuterRef("pk")))
    ordered = uses.current().order_by("position")
    return ordered.values_list("target__uuid", "target__link", "target__version", has_copy)


@one_step
def _summary_rows(annotations: QuerySet) -> QuerySet:
    current = FilteredRelation("uses", condition=Q(uses__position__isnull=False))
    rows = annotations.annotate(use=current).order_by("pk", "use__position")
    columns = ("pk", "uuid", "owner__uuid", "headline", "modified", "use__target__uuid")
    return rows.values_list(*columns)
