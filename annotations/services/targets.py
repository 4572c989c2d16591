"""Giving an annotation its targets: reusing those that exist, and making the rest."""

from dataclasses import dataclass

from annotations.models import Annotation, Target, TargetUse
from annotations.services.indexing import name_by_labels
from annotations.signals import targets_created, targets_reused
from annotations.values.drafts import TargetDraft
from annotations.values.w3c.selectors import relinked
from dwan_wire.database.inserting import insert
from dwan_wire.errors import BadInput
from dwan_wire.hrefs import referenced_id
from dwan_wire.limits import check_limit
from principals.models import Principal


@dataclass(frozen=True)
class ChosenTargets:
    in_order: list[Target]
    hrefs: dict[str, str]
    """The href of each new target, by its placeholder."""


def choose_targets(
    actor: Principal, drafts: list[TargetDraft], replaced: Annotation | None = None
) -> ChosenTargets:
    check_targets(drafts)
    current = [use.target for use in replaced.current_uses()] if replaced else []
    by_id, by_link = {t.uuid: t for t in current}, {t.link: t for t in current}
    ids = [referenced_id("targets", draft.href) for draft in drafts]
    named = set(ids) - {None}
    readable = Target.objects.readable(actor).in_bulk(named, field_name="uuid") if named else {}
    chosen, hrefs, reused = {}, dict[str, str](), set()
    for draft, uuid in zip(drafts, ids, strict=True):
        target = readable.get(uuid)
        if target and (target.link, target.version) == (draft.link, draft.version):
            reused.add(draft.href)
        else:
            # XML cannot carry selectors, so a target inherits those of the one that it replaces.
            former = by_link.get(draft.link) or (by_id.get(uuid) if uuid else None)
            inherited = relinked(former.w3c, draft.link) if former and former.w3c else None
            form = draft.w3c or inherited
            target = Target.on(draft.link, draft.version, w3c=form)
            hrefs.setdefault(draft.href, target.href)
        chosen[target.uuid] = target
    placeholders = {old: new for old, new in hrefs.items() if old not in reused}
    return ChosenTargets(list(chosen.values()), placeholders)


def attach_targets(actor: Principal, annotation: Annotation, targets: list[Target]) -> None:
    """Make these the annotation's targets. Any others that it had stay, as former ones.

    An annotation that is not stored yet is stored along with them.
    """
    is_new, existing = annotation.pk is None, {target.pk for target in targets if target.pk}
    created = [target for target in targets if not target.pk]
    insert(*[annotation] * is_new, *created)
    if created:
        targets_created.send(Target, author=actor, targets=created)
    positions = {target.pk: position for position, target in enumerate(targets)}
    moved = []
    for use in () if is_new else annotation.uses.all():
        if (position := positions.pop(use.target_id, None)) != use.position:
            use.position = position
            moved.append(use)
    if moved:
        TargetUse.objects.bulk_update(moved, ["position"], batch_size=200)
    added = [
        TargetUse(annotation=annotation, target=targets[at], position=at, added_by=actor)
        for at in positions.values()
    ]
    for use in added:
        use.is_reuse = use.target_id in existing
        use.measure()
    insert(*added)
    name_by_labels(added)
    if reused := [use for use in added if use.is_reuse]:
        targets_reused.send(TargetUse, author=actor, uses=reused)
    annotation.uncharged_bytes += sum(use.counted_bytes for use in added)


def check_targets(drafts: list[TargetDraft]) -> None:
    if not drafts:
        raise BadInput("An annotation needs at least one target.")
    check_limit("DWAN_MAX_TARGETS", len(drafts), "The number of targets", "targets")
    for number, draft in enumerate(drafts, start=1):
        check_limit("DWAN_MAX_LINK_BYTES", len(draft.link.encode()), f"The link of target {number}")
