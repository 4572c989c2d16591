"""The steps that every write takes."""

from dataclasses import dataclass, field
from uuid import UUID

from annotations.lookups import grants_of
from annotations.models import Annotation, Target
from annotations.services.indexing import index_again, index_rows, wording_of
from annotations.services.mentioning import keep_mentions
from annotations.services.revisions import revision_of, store_revisions
from annotations.services.revoking import only_revokes
from annotations.signals import annotation_changed
from annotations.values.searching.wording import Part
from dwan_wire.errors import Forbidden, TooLarge
from dwan_wire.http.etags import check_if_match
from principals import allowances
from principals.levels import Level
from principals.models import Principal


@dataclass(frozen=True)
class Written:
    annotation: Annotation
    unknown_principals: list[str] = field(default_factory=list)
    is_repeat: bool = False
    """It was posted as new, and was there already."""
    bare_targets: list[Target] | None = None
    """All its targets, if the write made them all. They have no copies, so none need be read."""


def lock_for_change(
    actor: Principal, uuid: UUID, level: Level, if_match: str | None, *, withdrawing: bool = False
) -> Annotation:
    annotation = Annotation.objects.lock(actor, uuid, level)
    if not (withdrawing and actor.is_admin):
        refuse_if_frozen(annotation)
    check_if_match(if_match, annotation.etag)
    return annotation


def refuse_if_frozen(annotation: Annotation) -> None:
    if annotation.frozen:
        raise Forbidden(
            f"Annotation {annotation.uuid} is frozen. Only an administrator can withdraw it."
        )


def save_sharing(actor: Principal, annotation: Annotation) -> None:
    annotation.touch("published")
    record(actor, annotation, targets=None)


def record(
    actor: Principal,
    annotation: Annotation,
    targets: list[Target] | None,
    *,
    is_new: bool = False,
    wording: list[Part] | None = None,
) -> None:
    """Leave a revision, and charge for the write. Without `targets`, it is of the sharing alone."""
    revision = revision_of(actor, annotation, targets, grants_of(annotation))
    if wording is None:
        wording = [] if targets is None else wording_of(annotation, targets)
    indexed = index_rows(annotation, wording) if is_new else []
    added = store_revisions(revision, along=indexed) + annotation.uncharged_bytes
    annotation.uncharged_bytes = 0
    if targets is not None:
        if not is_new:
            index_again(annotation, wording)
        keep_mentions(actor, annotation, revision, is_new=is_new)
    annotation_changed.send(
        Annotation, actor=actor, annotation=annotation, revision=revision, is_new=is_new
    )
    try:
        allowances.charge(actor, added)
    except TooLarge:
        if not only_revokes(revision):
            raise
        allowances.charge_beyond_limit(actor, added)


def save_content(
    actor: Principal, annotation: Annotation, targets: list[Target] | None = None
) -> None:
    if annotation.w3c:
        annotation.w3c.pop("modified", None)  # From now on, ours is the true one.
    annotation.touch(*annotation.changed_content_fields())
    annotation.stored_texts = None
    record(actor, annotation, targets or [use.target for use in annotation.current_uses()])
