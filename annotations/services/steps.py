"""The steps that every write takes."""

from dataclasses import dataclass, field
from uuid import UUID

from annotations.lookups import grants_of
from annotations.models import Annotation, Revision, Target
from annotations.signals import annotation_changed
from dwan_wire.errors import Forbidden
from dwan_wire.etags import check_if_match
from dwan_wire.statements import insert
from principals.levels import Level
from principals.models import Principal


@dataclass(frozen=True)
class Written:
    annotation: Annotation
    unknown_principals: list[str] = field(default_factory=list)
    is_repeat: bool = False
    """It was posted as new, and was there already."""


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
    actor: Principal, annotation: Annotation, targets: list[Target] | None, *, is_new: bool = False
) -> None:
    """Leave a revision. Without `targets`, it is of the sharing alone."""
    revision = revision_of(actor, annotation, targets, grants_of(annotation))
    insert(revision)
    annotation_changed.send(
        Annotation, actor=actor, annotation=annotation, revision=revision, is_new=is_new
    )


def revision_of(
    actor: Principal, annotation: Annotation, targets: list[Target] | None, grants: dict[UUID, int]
) -> Revision:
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


def save_content(
    actor: Principal, annotation: Annotation, targets: list[Target] | None = None
) -> None:
    if annotation.w3c:
        annotation.w3c.pop("modified", None)  # From now on, ours is the true one.
    annotation.touch(*Annotation.CONTENT_FIELDS)
    record(actor, annotation, targets or [use.target for use in annotation.current_uses()])
