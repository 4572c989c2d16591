"""What the doors read of an annotation, in as few queries as may be."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import F, FilteredRelation, OuterRef, Q, QuerySet

from annotations.access import AnnotationQuerySet
from annotations.models import Annotation, Grant, Target, TargetUse
from dwan_wire.database.recipes import Varying
from dwan_wire.database.reuse import one_step
from dwan_wire.database.subqueries import has_row
from dwan_wire.hrefs import href
from principals.access import related_model
from principals.levels import Level, Permissions
from principals.models import Principal

_ONLY_SEARCHED = ("search_text", "short_search_text", "sort_key")
_OWNER = ("uuid", "username", "display_name", "is_group", "is_active")
_TARGET = ("uuid", "link", "version", "page_hash", "annotation_uuid", "w3c")


class Targeting(NamedTuple):
    target: Target
    use_key: int
    has_copy: bool


class TargetRow(NamedTuple):
    href: str
    link: str
    version: str
    has_copy: bool


@one_step
def as_shown(annotations: Any, *, with_w3c: bool = True) -> AnnotationQuerySet:
    """With their owners, and with their first targets, since most have no other."""
    unread = [*_ONLY_SEARCHED, *_all_but(_OWNER, Principal, "owner__")]
    unread += _all_but(("target",), TargetUse, "first_use__")
    unread += _all_but(_TARGET, Target, "first_use__target__")
    unread += [] if with_w3c else ["w3c", "first_use__target__w3c"]
    rows = annotations.annotate(first_use=FilteredRelation("uses", condition=Q(uses__position=0)))
    later = TargetUse.objects.filter(annotation=OuterRef("pk"), position__gt=0)
    return (
        rows.select_related("owner", "first_use__target")
        .defer(*unread)
        .annotate(
            has_more_targets=has_row(later),
            first_has_copy=has_row(_copies().filter(use=OuterRef("first_use__id"))),
        )
    )


def fetch(caller: Principal, uuid: UUID, level: Level) -> Annotation:
    """As `Annotation.objects.fetch`, with no more than the XML shows."""
    return _for_xml(Annotation.objects.all()).fetch(caller, uuid, level)


def targetings_of(annotations: list[Annotation]) -> dict[int, list[Targeting]]:
    """Their current targets, in order. Those that came with `as_shown` take no query."""
    found, unread = defaultdict[int, list[Targeting]](list), []
    for annotation in annotations:
        known = vars(annotation)
        if (use := known.get("first_use")) and not known["has_more_targets"]:
            found[annotation.pk].append(Targeting(use.target, use.pk, known["first_has_copy"]))
        else:
            unread.append(annotation.pk)
    for target in _with_their_uses(Target.objects.all(), Varying(unread)) if unread else ():
        found[target.annotation_key].append(Targeting(target, target.use_key, target.has_copy))
    return found


def targets_of(annotation: Annotation) -> list[TargetRow]:
    found = targetings_of([annotation])[annotation.pk]
    return [TargetRow(t.href, t.link, t.version, has_copy) for t, _, has_copy in found]


def copies_of(uses: list[int]) -> list[tuple[int, UUID, datetime]]:
    """The use's key, and the id and time of the copy."""
    rows = _copies().filter(use__in=uses).order_by("pk")
    return list(rows.values_list("use", "cached__uuid", "cached__created")) if uses else []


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


def _all_but(read: tuple[str, ...], model: Any, path: str) -> list[str]:
    """For `defer`, since `only` refuses a filtered relation."""
    names = (field.name for field in model._meta.concrete_fields if not field.primary_key)
    return [path + name for name in names if name not in read]


@one_step
def _for_xml(annotations: Any) -> Any:
    grants = Grant.objects.filter(annotation=OuterRef("pk"))
    shown: Any = as_shown(annotations, with_w3c=False)
    return shown.annotate(may_have_grants=has_row(grants))


@one_step
def _with_their_uses(targets: Any, annotations: Any) -> Any:
    current = targets.filter(uses__annotation__in=annotations, uses__position__isnull=False)
    named = current.annotate(annotation_key=F("uses__annotation"), use_key=F("uses"))
    has_copy = has_row(_copies().filter(use=OuterRef("use_key")))
    return named.annotate(has_copy=has_copy).order_by("uses__position")


def _copies() -> Any:
    return related_model(TargetUse, "copies").objects


@one_step
def _summary_rows(annotations: QuerySet) -> QuerySet:
    current = FilteredRelation("uses", condition=Q(uses__position__isnull=False))
    rows = annotations.annotate(use=current).order_by("pk", "use__position")
    columns = ("pk", "uuid", "owner__uuid", "headline", "modified", "use__target__uuid")
    return rows.values_list(*columns)
