"""The replies to an annotation that a visitor can read."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import OuterRef
from django.utils.functional import cached_property

from annotations.display.bodies import ShownBody, show_body
from annotations.display.facts import readable_with_facts
from annotations.models import Annotation, Target, TargetUse
from annotations.search.lineage import MAX_DEPTH
from dwan_wire.database.recipes import Varying
from dwan_wire.database.reuse import rounded_up
from dwan_wire.database.subqueries import Subquery, among
from principals.access import for_any_caller
from principals.models import Principal

_MAX_REPLIES = 500


@dataclass(frozen=True)
class Reply:
    annotation: Annotation
    depth: int

    @cached_property
    def body(self) -> ShownBody:
        return show_body(self.annotation)


@dataclass(frozen=True)
class Thread:
    replies: list[Reply]
    is_complete: bool


def threads_of(roots: list[Annotation], visitor: Principal | None) -> dict[UUID, Thread]:
    """Fetched a level at a time. Edits can make replies form a ring, so each is taken once."""
    children: dict[UUID | None, list[Annotation]] = defaultdict(list)
    seen, level = {root.pk for root in roots}, _answered(roots)
    most = _MAX_REPLIES + 5 * (len(roots) - 1) + len(roots)
    for _ in range(MAX_DEPTH):
        if not level or len(seen) >= most:
            break
        found = _replies(Annotation.objects.exclude(pk__in=seen), visitor, Varying(level))
        replies = list(found[: rounded_up(most)])[: most - len(seen)]
        for reply in replies:
            children[reply.parent].append(reply)
        seen.update(reply.pk for reply in replies)
        level = _answered(replies)

    def below(parent: Annotation, depth: int) -> list[Reply]:
        return [
            reply
            for child in children[parent.uuid]
            for reply in (Reply(child, depth), *below(child, depth + 1))
        ]

    return {root.uuid: Thread(below(root, 0), is_complete=not level) for root in roots}


def _answered(notes: list[Annotation]) -> list[UUID]:
    return [note.uuid for note in notes if note.may_have_replies]


@for_any_caller
def _replies(rows: Any, visitor: Principal | None, parents: Any) -> Any:
    links = Target.objects.filter(annotation_uuid__in=parents).values("pk")
    uses = TargetUse.objects.current()
    replies = rows.filter(among("pk", uses.filter(among("target", links)).values("annotation")))
    own = uses.filter(annotation=OuterRef("pk"), target__annotation_uuid__in=parents)
    parent = Subquery(own.order_by("position").values("target__annotation_uuid")[:1])
    return readable_with_facts(replies, visitor).annotate(parent=parent).order_by("created", "pk")
