"""Every write to an annotation: one transaction each, with its permission check and revision."""

from dataclasses import dataclass, field
from uuid import UUID

from annotations.bodies import Body
from annotations.drafts import Draft
from annotations.models import Annotation, Revision, Target
from annotations.targets import attach_targets, choose_targets
from dwan_wire import timestamps
from dwan_wire.errors import Forbidden
from dwan_wire.etags import check_if_match
from dwan_wire.hrefs import referenced_id
from dwan_wire.transactions import one_transaction
from principals import sharing
from principals.levels import Level
from principals.models import Principal
from principals.sharing import Permissions


@dataclass(frozen=True)
class Written:
    annotation: Annotation
    unknown_principals: list[str] = field(default_factory=list)


@one_transaction
def create_annotation(
    actor: Principal, draft: Draft, default_public: Level = Level.READ
) -> Written:
    permissions = draft.permissions or Permissions(default_public)
    now = timestamps.now()
    annotation = Annotation(owner=actor, public_level=permissions.public, created=now, modified=now)
    targets = choose_targets(actor, draft.targets)
    own_href = {draft.placeholder: annotation.href} if _is_placeholder(draft) else {}
    annotation.set_content(draft.headline, draft.body.with_hrefs(own_href | targets.hrefs))
    annotation.save()
    attach_targets(actor, annotation, targets.in_order, is_new=True)
    rows = sharing.resolve(permissions.rows)
    sharing.add_grants(annotation, rows.levels)
    _record(actor, annotation, targets.in_order)
    return Written(annotation, rows.unknown)


@one_transaction
def replace_annotation(
    actor: Principal, uuid: UUID, draft: Draft, if_match: str | None = None
) -> Written:
    annotation = _lock(actor, uuid, Level.WRITE, if_match)
    # Chosen before the permissions change, which may leave the caller unable to read them.
    targets = choose_targets(actor, draft.targets)
    attach_targets(actor, annotation, targets.in_order)
    unknown = sharing.replace_sharing(
        actor,
        annotation,
        may_share=Annotation.objects.level_of(actor, annotation) == Level.ALL,
        permissions=draft.permissions,
        owner=draft.owner,
    )
    annotation.set_content(draft.headline, draft.body.with_hrefs(targets.hrefs))
    annotation.touch(*Annotation.CONTENT_FIELDS)
    _record(actor, annotation, targets.in_order)
    return Written(annotation, unknown)


@one_transaction
def edit_annotation(
    actor: Principal,
    uuid: UUID,
    *,
    headline: str | None = None,
    body: Body | None = None,
    if_match: str | None = None,
) -> Written:
    annotation = _lock(actor, uuid, Level.WRITE, if_match)
    headline = annotation.headline if headline is None else headline
    annotation.set_content(headline, body or annotation.body)
    annotation.touch(*Annotation.CONTENT_FIELDS)
    _record(actor, annotation, [use.target for use in annotation.current_uses()])
    return Written(annotation)


@one_transaction
def delete_annotation(actor: Principal, uuid: UUID, if_match: str | None = None) -> None:
    _lock(actor, uuid, Level.ALL, if_match, withdrawing=True).delete()


@one_transaction
def set_permissions(
    actor: Principal, uuid: UUID, permissions: Permissions, if_match: str | None = None
) -> Written:
    """Set the public level and the listed rows, and leave the other rows."""
    annotation = _lock(actor, uuid, Level.ALL, if_match)
    rows = sharing.resolve(permissions.rows)
    rows_changed = sharing.set_grants(annotation, rows.levels, remove_others=False)
    if rows_changed or annotation.public_level != permissions.public:
        annotation.public_level = permissions.public
        _save_sharing(actor, annotation)
    return Written(annotation, rows.unknown)


@one_transaction
def set_grant(
    actor: Principal,
    uuid: UUID,
    principal: Principal,
    level: Level | None,
    if_match: str | None = None,
) -> int:
    """Set one row, or remove it if `level` is None. Returns the number of rows changed."""
    annotation = _lock(actor, uuid, Level.ALL, if_match)
    if changed := sharing.set_grant(annotation, principal, level):
        _save_sharing(actor, annotation)
    return changed


def _lock(
    actor: Principal, uuid: UUID, level: Level, if_match: str | None, *, withdrawing: bool = False
) -> Annotation:
    annotation = Annotation.objects.lock(actor, uuid, level)
    if annotation.frozen and not (withdrawing and actor.is_admin):
        raise Forbidden(f"Annotation {uuid} is frozen. Only an administrator can withdraw it.")
    check_if_match(if_match, annotation.etag)
    return annotation


def _is_placeholder(draft: Draft) -> bool:
    """A copy of an annotation carries its real href, and its body may cite the original."""
    uuid = referenced_id("annotations", draft.placeholder)
    if uuid is None:
        return True
    return str(uuid) in draft.body.content and not Annotation.objects.filter(uuid=uuid).exists()


def _save_sharing(actor: Principal, annotation: Annotation) -> None:
    annotation.touch("published")
    _record(actor, annotation, targets=None)


def _record(actor: Principal, annotation: Annotation, targets: list[Target] | None) -> None:
    """Leave a revision. Without `targets`, it is of the sharing alone."""
    grants = annotation.grants.order_by("pk").values_list("principal__uuid", "level")
    revision = Revision(
        annotation=annotation,
        kind=Revision.Kind.SHARING if targets is None else Revision.Kind.CONTENT,
        author=actor,
        created=annotation.modified,
        sharing={
            "owner": str(annotation.owner.uuid),
            "public": int(annotation.public_level),
            "published": annotation.published,
            "grants": {str(principal): level for principal, level in grants},
        },
    )
    if targets is not None:
        revision.set_content(annotation.headline, annotation.body)
        revision.targets = [str(target.uuid) for target in targets]
    revision.save()
