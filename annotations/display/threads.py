"""The replies to an annotation that a visitor can read."""

from collections import defaultdict
from dataclasses import dataclass
from uuid import UUID

from django.db.models import Q

from annotations.display.bodies import ShownBody, show_body
from annotations.models import Annotation, TargetUse
from annotations.search.filters import has_target
from principals.models import Principal

_MAX_REPLIES = 500
_MAX_DEPTH = 50


@dataclass(frozen=True)
class Reply:
    annotation: Annotation
    body: ShownBody
    depth: int


@dataclass(frozen=True)
class Thread:
    replies: list[Reply]
    is_complete: bool


def thread_of(root: Annotation, visitor: Principal | None) -> Thread:
    """Fetched a level at a time. Edits can make replies form a ring, so each is taken once."""
    children: dict[UUID | None, list[Annotation]] = defaultdict(list)
    seen, level = {root.pk}, [root.uuid]
    for _ in range(_MAX_DEPTH):
        if not level or len(seen) > _MAX_REPLIES:
            break
        replies = _replies_to(level, seen, visitor)
        uses = TargetUse.objects.current().filter(
            annotation__in=replies, target__annotation_uuid__in=level
        )
        parents = dict(uses.values_list("annotation", "target__annotation_uuid"))
        for reply in replies:
            children[parents.get(reply.pk)].append(reply)
        seen.update(reply.pk for reply in replies)
        level = [reply.uuid for reply in replies]

    def below(parent: Annotation, depth: int) -> list[Reply]:
        return [
            reply
            for child in children[parent.uuid]
            for reply in (Reply(child, show_body(child), depth), *below(child, depth + 1))
        ]

    return Thread(below(root, 0), is_complete=not level)


def _replies_to(parents: list[UUID], seen: set[int], visitor: Principal | None) -> list[Annotation]:
    replies = Annotation.objects.accessible(visitor).filter(
        has_target(Q(annotation_uuid__in=parents))
    )
    replies = replies.exclude(pk__in=seen).select_related("owner").defer("search_text")
    return list(replies.order_by("created", "pk")[: _MAX_REPLIES + 1 - len(seen)])
