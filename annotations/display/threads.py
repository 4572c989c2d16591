"""The replies to an annotation that a visitor can read."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils.functional import cached_property

from annotations.display.bodies import ShownBody, show_body
from annotations.display.facts import readable_with_facts
from annotations.lookups import targetings_of
from annotations.models import Annotation, Target, TargetUse
from annotations.search.lineage import MAX_DEPTH
from dwan_wire.database.recipes import Varying
from dwan_wire.database.reuse import rounded_up
from dwan_wire.database.subqueries import among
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


def threads_of(
    roots: list[Annotation], visitor: Principal | None, nearest: list[Annotation] | None = None
) -> dict[UUID, Thread]:
    """Fetched a level at a time. Edits can make replies form a ring, so each is taken once.

    `nearest`, if the caller has them, are at least the first level's, the oldest first.
    """
    children: dict[UUID, list[Annotation]] = defaultdict(list)
    seen, level = {root.pk for root in roots}, _answered(roots)
    most = _MAX_REPLIES + 5 * (len(roots) - 1) + len(roots)
    for _ in range(MAX_DEPTH):
        if not level or len(seen) >= most:
            break
        if nearest is None:
            found = _replies(Annotation.objects.exclude(pk__in=seen), visitor, Varying(list(level)))
            nearest = list(found[: rounded_up(most)])
        pairs = list(_with_parents(nearest, level))[: most - len(seen)]
        for reply, parent in pairs:
            children[parent].append(reply)
        replies, nearest = [reply for reply, _ in pairs], None
        seen.update(reply.pk for reply in replies)
        level = _answered(replies)

    def below(parent: Annotation, depth: int) -> list[Reply]:
        return [
            reply
            for child in children[parent.uuid]
            for reply in (Reply(child, depth), *below(child, depth + 1))
        ]

    return {root.uuid: Thread(below(root, 0), is_complete=not level) for root in roots}


def answering(parents: Q) -> QuerySet:
    """The keys of the notes that answer these, whoever can read them. It is about a target."""
    links = Target.objects.filter(parents).values("pk")
    return TargetUse.objects.current().filter(among("target", links)).values("annotation")


def _answered(notes: list[Annotation]) -> set[UUID]:
    return {note.uuid for note in notes if note.may_have_replies}


def _with_parents(notes: list[Annotation], parents: set[UUID]) -> Iterator[tuple[Annotation, UUID]]:
    """Those that answer one of the parents, each with the first that it names."""
    targetings = targetings_of(notes)
    for note in notes:
        named = (each.target.annotation_uuid for each in targetings[note.pk])
        if parent := next((uuid for uuid in named if uuid in parents), None):
            yield note, parent


@for_any_caller
def _replies(rows: Any, visitor: Principal | None, parents: Any) -> Any:
    replies = rows.filter(among("pk", answering(Q(annotation_uuid__in=parents))))
    return readable_with_facts(replies, visitor).order_by("created", "pk")
