from dataclasses import replace
from uuid import UUID

from annotations.models import Annotation
from annotations.services.indexing import wording_of
from annotations.services.steps import Written, lock_for_change, record, save_content
from annotations.services.targets import attach_targets, choose_targets
from annotations.signals import replied
from annotations.values import coltime
from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from annotations.values.links import ELAN_URN
from dwan_wire import timestamps
from dwan_wire.database.transactions import again_if_raced, one_transaction, writing
from dwan_wire.errors import Forbidden
from dwan_wire.hrefs import new_id, referenced_id
from principals import sharing
from principals.levels import Level, Permissions
from principals.models import Principal


@again_if_raced
def create_annotation(
    actor: Principal, draft: Draft, default_public: Level = Level.READ
) -> Written:
    permissions = draft.permissions or Permissions(default_public)
    now = timestamps.now()
    annotation = Annotation(
        owner=actor,
        public_level=permissions.public,
        uuid=draft.uuid or new_id(),
        published=draft.published,
        frozen=draft.frozen,
        w3c=draft.w3c,
        created=now,
        modified=now,
    )
    targets = choose_targets(actor, draft.targets)
    own_href = {draft.placeholder: annotation.href} if _is_placeholder(draft) else {}
    annotation.set_content(draft.headline, draft.body.with_hrefs(own_href | targets.hrefs))
    wording = wording_of(annotation, targets.in_order)
    rows = sharing.resolve(permissions.rows)
    annotation.may_have_grants = bool(rows.levels)
    are_all_new = not any(target.pk for target in targets.in_order)
    with writing():
        attach_targets(actor, annotation, targets.in_order)
        sharing.add_grants(annotation, rows.levels)
        record(actor, annotation, targets.in_order, is_new=True, wording=wording)
    return Written(annotation, rows.unknown, bare_targets=targets.in_order if are_all_new else None)


@one_transaction
def replace_annotation(
    actor: Principal, uuid: UUID, draft: Draft, if_match: str | None = None
) -> Written:
    annotation = lock_for_change(actor, uuid, Level.WRITE, if_match)
    # Chosen before the permissions change, which may leave the caller unable to read them.
    targets = choose_targets(actor, draft.targets, replaced=annotation)
    attach_targets(actor, annotation, targets.in_order)
    annotation.w3c = draft.w3c or annotation.w3c
    unknown = sharing.replace_sharing(
        actor,
        annotation,
        may_share=Annotation.objects.level_of(actor, annotation) == Level.ALL,
        permissions=draft.permissions,
        owner=draft.owner,
    )
    annotation.set_content(draft.headline, draft.body.with_hrefs(targets.hrefs))
    save_content(actor, annotation, targets.in_order)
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
    annotation = lock_for_change(actor, uuid, Level.WRITE, if_match)
    headline = annotation.headline if headline is None else headline
    annotation.set_content(headline, body or annotation.body)
    save_content(actor, annotation)
    return Written(annotation)


@one_transaction
def delete_annotation(actor: Principal, uuid: UUID, if_match: str | None = None) -> None:
    lock_for_change(actor, uuid, Level.ALL, if_match, withdrawing=True).delete()


@one_transaction
def create_reply(
    actor: Principal, parent_uuid: UUID, body: Body, uuid: UUID | None = None
) -> Annotation:
    """Whoever can read the parent can read the reply, and only its author can change it."""
    parent = Annotation.objects.fetch(actor, parent_uuid)
    if parent.is_hidden:  # The answer would reach readers who cannot see what it answers.
        raise Forbidden("This is hidden, so it cannot be answered.")
    draft = Draft("", body, [], uuid=uuid)
    if (link := coltime.elan_link(parent.body)).startswith(ELAN_URN):
        # ELAN sees only what is in its own format, and on its file.
        draft = coltime.comment_draft(
            actor.public_name, link, body.content, uuid, coltime.thread_of(parent.body)
        )
    headline, targets = f"Re: {str(parent).removeprefix('Re: ')}", [TargetDraft(parent.href)]
    draft = replace(draft, headline=headline, targets=draft.targets + targets)
    return create_for_readers_of(actor, parent, replace(draft, published=parent.published))


@one_transaction
def create_for_readers_of(actor: Principal, other: Annotation, draft: Draft) -> Annotation:
    """For those who can read `other` now and are signed in. The caller must be one of them."""
    audience = sharing.permissions_of(other)
    readers = [other.owner.href, *(href for href, level in audience.rows.items() if level)]
    rows = {href: Level.READ for href in readers if href != actor.href}
    is_open = audience.public or (other.published and not draft.published)
    permissions = Permissions(Level.READ if is_open else Level.NONE, rows)
    created = create_annotation(actor, replace(draft, permissions=permissions)).annotation
    replied.send(Annotation, author=actor, parent=other, reply=created)
    return created


def _is_placeholder(draft: Draft) -> bool:
    """A copy of an annotation carries its real href, and its body may cite the original."""
    uuid = referenced_id("annotations", draft.placeholder)
    if uuid is None:
        return True
    return str(uuid) in draft.body.content and not Annotation.objects.filter(uuid=uuid).exists()
