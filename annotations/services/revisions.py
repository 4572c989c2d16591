"""Storing revisions. A long text is kept in pieces, which an annotation's versions share."""

import json
from collections.abc import Iterable
from uuid import UUID

from django.db.models import Model

from annotations.models import Annotation, Piece, Revision, Target
from annotations.values.pieces import LONG_TEXT, pieces_of
from dwan_wire.database.inserting import insert
from principals.models import Principal


def revision_of(
    actor: Principal, annotation: Annotation, targets: list[Target] | None, grants: dict[UUID, int]
) -> Revision:
    """Not stored yet. Without `targets`, it is of the sharing alone."""
    revision = Revision(
        annotation=annotation,
        kind=Revision.Kind.SHARING if targets is None else Revision.Kind.CONTENT,
        author=actor,
        created=annotation.modified,
        sharing={
            "owner": str(annotation.owner.uuid),
            "public": int(annotation.public_level),
            "published": annotation.published,
            "grants": {str(principal): level for principal, level in grants.items()},
        },
    )
    if targets is not None:
        revision.set_content(annotation.headline, annotation.body)
        revision.w3c, revision.targets = annotation.w3c, [str(target.uuid) for target in targets]
    return revision


def store_revisions(*revisions: Revision, along: Iterable[Model] = ()) -> int:
    """Returns the bytes that they add. The rows `along` go in the same statement."""
    added = 0
    for revision in revisions:
        added += _move_long_texts(revision)
        added += revision.measure()
    insert(*revisions, *along)
    for revision in revisions:
        revision.defer_long_texts()
    return added


def _move_long_texts(revision: Revision) -> int:
    """Returns the bytes of the pieces that the annotation did not have yet."""
    long = {
        name: pieces_of(text)
        for name in Revision.MAY_BE_LONG
        if len(text := _text_of(revision, name)) > LONG_TEXT
    }
    if not long:
        return 0
    keys = dict(revision.annotation.pieces.values_list("digest", "pk"))
    new = {
        digest: Piece(
            annotation=revision.annotation, author=revision.author, digest=digest, text=text
        )
        for pieces in long.values()
        for digest, text in pieces.items()
        if digest not in keys
    }
    added = sum(piece.measure() for piece in new.values())
    Piece.objects.bulk_create(new.values())
    keys |= {digest: piece.pk for digest, piece in new.items()}
    revision.pieces = {name: [keys[digest] for digest in pieces] for name, pieces in long.items()}
    for name in long:
        setattr(revision, name, None if name == "w3c" else "")
    return added


def _text_of(revision: Revision, name: str) -> str:
    value = getattr(revision, name)
    return json.dumps(value, ensure_ascii=False) if name == "w3c" else value
