"""The queries behind the routes that clients call most, compiled from the ordinary querysets."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS
from django.db.models import Exists, FilteredRelation, OuterRef, Q

from annotations.models import Annotation, Grant, TargetUse
from dwan_wire.database.statements import Statement, columns_of, key_slot, uuid_slot
from dwan_wire.hrefs import href
from principals.access import related_model, stand_in
from principals.levels import Level, Permissions
from principals.models import Principal

_COLUMNS = columns_of(Annotation, without=("search_text", "sort_key", "w3c"))
_IDS = ["id", "uuid"]
_BATCH_SIZES = (1, 4, 16, 64, 512)


class TargetRow(NamedTuple):
    href: str
    link: str
    version: str
    has_copy: bool


def fetch(caller: Principal, uuid: UUID, level: Level) -> Annotation:
    """As `Annotation.objects.fetch`."""
    row = _annotation(caller.is_admin, level).first(uuid=uuid, caller=caller.pk)
    is_allowed, has_grants, owner, *columns = row or (False, False, None)
    if not is_allowed:
        raise Annotation.objects.all().refusal(uuid, level, exists=row is not None)
    annotation = Annotation.from_db(DEFAULT_DB_ALIAS, _COLUMNS, columns)
    annotation.owner = Principal.from_db(DEFAULT_DB_ALIAS, _IDS, [annotation.owner_id, owner])
    annotation.may_have_grants = has_grants
    return annotation


def targets_of(annotation: Annotation) -> list[TargetRow]:
    rows = _targets().rows(annotation=annotation.pk)
    return [TargetRow(href("targets", uuid), *rest) for uuid, *rest in rows]


def grants_of(annotation: Annotation) -> dict[UUID, int]:
    rows = _grants().rows(annotation=annotation.pk) if annotation.may_have_grants else []
    return dict(rows)


def permissions_of(annotation: Annotation) -> Permissions:
    rows = {href("principals", uuid): Level(level) for uuid, level in grants_of(annotation).items()}
    return Permissions(Level(annotation.public_level), rows)


def summaries(keys: Sequence[int]) -> list[Sequence[Any]]:
    """Key, id, owner, headline, time and target, for each target of up to 512 annotations."""
    size = next(size for size in _BATCH_SIZES if size >= len(keys))
    padded = [*keys, *[0] * (size - len(keys))]
    return _summaries(size).rows(**{f"key{index}": key for index, key in enumerate(padded)})


@cache
def _annotation(is_admin: bool, level: Level) -> Statement:
    found = Annotation.objects.filter(uuid=uuid_slot("uuid"))
    has_grants = Exists(Grant.objects.filter(annotation=OuterRef("pk")))
    allowed = found.allows(stand_in(is_admin), level)
    return Statement(found.values_list(allowed, has_grants, "owner__uuid", *_COLUMNS))


@cache
def _targets() -> Statement:
    own = TargetUse.objects.filter(annotation=key_slot("annotation"))
    uses = own.current().order_by("position")
    has_copy = Exists(related_model(TargetUse, "copies").objects.filter(use=OuterRef("pk")))
    return Statement(uses.values_list("target__uuid", "target__link", "target__version", has_copy))


@cache
def _grants() -> Statement:
    grants = Grant.objects.filter(annotation=key_slot("annotation")).order_by("pk")
    return Statement(grants.values_list("principal__uuid", "level"))


@cache
def _summaries(size: int) -> Statement:
    return Statement(
        Annotation.objects.filter(pk__in=[key_slot(f"key{index}") for index in range(size)])
        .annotate(use=FilteredRelation("uses", condition=Q(uses__position__isnull=False)))
        .order_by("pk", "use__position")
        .values_list("pk", "uuid", "owner__uuid", "headline", "modified", "use__target__uuid")
    )
