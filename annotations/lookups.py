"""What the doors read of an annotation, in as few queries as may be."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS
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

_ONLY_SEARCHED = {"search_text", "short_search_text", "sort_key"}
_OWNER = ("uuid", "username", "display_name", "is_group", "is_active")
# In the order of the model's fields, each with its name on the annotation.
_TARGET = {
    name: f"first_target_{name}"
    for name in ("id", "uuid", "page_hash", "annotation_uuid", "version", "link", "w3c")
}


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
    own = {field.name for field in Annotation._meta.concrete_fields} - _ONLY_SEARCHED
    read = [*sorted(own if with_w3c else own - {"w3c"}), *(f"owner__{name}" for name in _OWNER)]
    first = FilteredRelation("uses", condition=Q(uses__position=0))
    later = TargetUse.objects.filter(annotation=OuterRef("pk"), position__gt=0)
    # As plain columns, since a related row would form a ring that only the garbage collector frees.
    columns = [name for name in _TARGET if with_w3c or name != "w3c"]
    return (
        annotations.select_related("owner")
        .only(*read)
        .annotate(first_use=first)
        .annotate(
            **{_TARGET[name]: F(f"first_use__target__{name}") for name in columns},
            first_use_key=F("first_use__id"),
            first_has_copy=has_row(_copies().filter(use=OuterRef("first_use__id"))),
            has_more_targets=has_row(later),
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
        if known.get("first_use_key") and not known["has_more_targets"]:
            found[annotation.pk].append(_first_targeting(known))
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


def _first_targeting(known: dict[str, Any]) -> Targeting:
    names = [name for name, column in _TARGET.items() if column in known]
    target = Target.from_db(DEFAULT_DB_ALIAS, names, [known[_TARGET[name]] for name in names])
    return Targeting(target, known["first_use_key"], known["first_has_copy"])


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
