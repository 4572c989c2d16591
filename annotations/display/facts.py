"""What showing a note in its thread takes, read in the same query as the note."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Case, OuterRef, When

from annotations.access import AnnotationQuerySet
from annotations.lookups import as_shown
from annotations.models import Annotation, Grant, Target
from annotations.search.lineage import is_root
from dwan_wire.database.subqueries import has_row
from principals.access import for_any_caller, related_model
from principals.levels import Level
from principals.models import Principal

_FLAGS = ("is_root", "may_have_grants", "may_reach_groups", "may_be_filed", "may_have_replies")
_FACTS = ("level", *_FLAGS)


@for_any_caller
def readable_with_facts(rows: AnnotationQuerySet, reader: Principal | None) -> AnnotationQuerySet:
    return _with_facts(as_shown(rows.filter(rows.row_by_row(reader))), reader)


def add_facts(notes: Iterable[Annotation], reader: Principal) -> None:
    """To those that were read without them. `reader` can read them all."""
    lacking = [note for note in notes if "is_root" not in vars(note)]
    if lacking:
        rows = _with_facts(Annotation.objects.filter(pk__in=[n.pk for n in lacking]), reader)
        facts = {key: others for key, *others in rows.values_list("pk", *_FACTS)}
        for note in lacking:  # One may have been deleted just now.
            found = facts.get(note.pk, (Level.READ, *[False] * len(_FLAGS)))
            vars(note).update(zip(_FACTS, found, strict=True))


@for_any_caller
def _with_facts(rows: Any, reader: Principal | None) -> Any:
    levels = (When(rows.rule(reader, each), then=each.value) for each in (Level.ALL, Level.WRITE))
    filings = related_model(Annotation, "filings").objects
    grants = Grant.objects.filter(annotation=OuterRef("pk"))
    return rows.annotate(
        level=Case(*levels, default=Level.READ.value),
        is_root=is_root(),
        may_have_grants=has_row(grants),
        may_reach_groups=has_row(grants.filter(principal__is_group=True)),
        may_be_filed=has_row(filings.filter(annotation=OuterRef("pk"))),
        may_have_replies=has_row(Target.objects.filter(annotation_uuid=OuterRef("uuid"))),
    )
