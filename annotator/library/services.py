"""Doing one thing to all of a document's notes. It goes in turns, and can be done again."""

from collections.abc import Iterator
from itertools import chain
from uuid import UUID

from django.db.models import OuterRef, Q

from annotations import services
from annotations.access import AnnotationQuerySet
from annotations.models import Annotation, TargetUse
from annotations.search.holders import is_holder
from annotations.search.targets import has_target
from annotator.library.documents import Document
from dwan_wire.batches import batched
from dwan_wire.database.subqueries import has_row
from dwan_wire.database.transactions import one_transaction
from notebooks.services import file_several
from principals.levels import Level
from principals.models import Principal
from principals.sharing import SharingChange
from subscriptions.signals import as_one_occasion

_PER_TURN = 50
_DEEPEST_REPLY = 8


def with_replies(notes: AnnotationQuerySet, readable: AnnotationQuerySet) -> AnnotationQuerySet:
    """The notes, and those in their threads that are among `readable`."""
    keys = dict(notes.values_list("uuid", "pk"))
    level = list(keys)
    for _ in range(_DEEPEST_REPLY):
        batches = (has_target(Q(annotation_uuid__in=batch)) for batch in batched(level, 500))
        found = (row for each in batches for row in readable.filter(each).values_list("uuid", "pk"))
        new = {uuid: key for uuid, key in found if uuid not in keys}
        keys, level = keys | new, list(new)
    return Annotation.objects.filter(pk__in=list(keys.values()))


def notes_on(document: Document, reader: Principal) -> AnnotationQuerySet:
    """With the one that keeps its copy."""
    return Annotation.objects.accessible(reader).filter(has_target(Q(page_hash__in=document.pages)))


def own_lot(actor: Principal, document: Document) -> AnnotationQuerySet:
    """The actor's notes, and their replies under those. Never anybody else's."""
    readable = Annotation.objects.accessible(actor)
    threads = with_replies(notes_on(document, actor).filter(owner=actor), readable)
    return threads.filter(owner=actor, frozen=False)


def also_elsewhere(notes: AnnotationQuerySet, document: Document) -> AnnotationQuerySet:
    uses = TargetUse.objects.current().filter(
        annotation=OuterRef("pk"), target__annotation_uuid=None
    )
    return notes.filter(has_row(uses.exclude(target__page_hash__in=document.pages)))


@as_one_occasion()
def share(actor: Principal, document: Document, change: SharingChange) -> None:
    lot = own_lot(actor, document)
    # The notice is about what goes first, and the holder stands for the whole document.
    for turn in chain(_turns(lot.filter(is_holder())), _turns(lot.exclude(is_holder()))):
        services.share_several(actor, turn, change)


def file(actor: Principal, document: Document, notebook: UUID) -> None:
    """Other people's notes become bookmarks. Those that filing would pass on are left out."""
    others = notes_on(document, actor).exclude(owner=actor)
    bookmarks = others.exclude(pk__in=others.accessible(actor, Level.ALL))
    for lot in (own_lot(actor, document), bookmarks):
        for turn in _turns(lot):
            file_several(actor, notebook, turn)


def delete(actor: Principal, document: Document) -> None:
    for turn in _turns(own_lot(actor, document)):
        _delete(actor, turn)


@one_transaction
def _delete(actor: Principal, uuids: list[UUID]) -> None:
    for uuid in uuids:
        if Annotation.objects.filter(uuid=uuid).exists():  # Some take others with them.
            services.delete_annotation(actor, uuid)


def _turns(lot: AnnotationQuerySet) -> Iterator[list[UUID]]:
    """The oldest last, since replies are found through it and it may keep the copy."""
    return batched(list(lot.order_by("-pk").values_list("uuid", flat=True)), _PER_TURN)
