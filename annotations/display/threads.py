"""The replies to an annotation that a visitor can read."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from uuid import UUID

from django.db.models import Q

from annotations.display.bodies import ShownBody, show_body
from annotations.models import Annotation, TargetUse
from annotations.search.lineage import MAX_DEPTH
from annotations.search.targets import has_target
from dwan_wire.database.reuse import rounded_up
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
    seen, level = {root.pk for root in roots}, [root.uuid for root in roots]
    most = _MAX_REPLIES + 5 * (len(roots) - 1) + len(roots)
    readable, current = Annotation.objects.accessible(visitor), TargetUse.objects.current()
    for _ in range(MAX_DEPTH):
        if not level or len(seen) >= most:
            break
        found = readable.filter(has_target(Q(annotation_uuid__in=level)))
        found = found.exclude(pk__in=seen).select_related("owner").defer("search_text")
        replies = list(found.order_by("created", "pk")[: rounded_up(most)])[: most - len(seen)]
        uses = current.filter(annotation__in=replies, target__annotation_uuid__in=level)
        parents = dict(uses.values_list("annotation", "target__annotation_uuid"))
        for reply in replies:
            children[parents.get(reply.pk)].append(reply)
        seen.update(reply.pk for reply in replies)
        level = [reply.uuid for reply in replies]

    def below(parent: Annotation, depth: int) -> list[Reply]:
        return [
            reply
            for child in children[parent.uuid]
            for reply in (Reply(child, depth), *below(child, depth + 1))
        ]

    return {root.uuid: Thread(below(root, 0), is_complete=not level) for root in roots}
