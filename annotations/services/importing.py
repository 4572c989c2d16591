from uuid import UUID

from annotations.models import Annotation, Target, TargetUse, Tombstone
from annotations.services.indexing import index_rows, name_by_labels, wording_of
from annotations.services.revisions import revision_of, store_revisions
from annotations.values.drafts import Draft
from annotations.values.pieces import LONG_TEXT
from dwan_wire import timestamps
from dwan_wire.database.inserting import insert
from dwan_wire.database.transactions import one_transaction
from principals import allowances
from principals.levels import Level
from principals.models import Principal


@one_transaction
def import_drafts(owner: Principal, drafts: dict[UUID, Draft]) -> int:
    """Many at once, under the given ids. Returns how many were not there yet."""
    new = _new_rows(owner, drafts)
    Tombstone.objects.filter(uuid__in=drafts).delete()
    Annotation.objects.bulk_create([annotation for annotation, _ in new])
    Target.objects.bulk_create([target for _, targets in new for target in targets])
    uses = [
        TargetUse(annotation=annotation, target=target, position=position, added_by=owner)
        for annotation, targets in new
        for position, target in enumerate(targets)
    ]
    added = sum(use.measure() for use in uses)
    TargetUse.objects.bulk_create(uses)
    insert(*(row for note, targets in new for row in index_rows(note, wording_of(note, targets))))
    name_by_labels(uses)
    added += store_revisions(*(revision_of(owner, row, targets, grants={}) for row, targets in new))
    if new:
        allowances.charge(owner, added)
    return len(new)


def room_for_drafts(owner: Principal, drafts: dict[UUID, Draft]) -> int:
    """About the bytes that `import_drafts` would count against the owner."""
    needed = 0
    for annotation, targets in _new_rows(owner, drafts):
        needed += sum(TargetUse(target=target).measure() for target in targets)
        text = revision_of(owner, annotation, targets, grants={}).measure()
        needed += text if text <= LONG_TEXT else text + text // 8  # For the rows of its pieces.
    return needed


def _new_rows(owner: Principal, drafts: dict[UUID, Draft]) -> list[tuple[Annotation, list[Target]]]:
    present = set(Annotation.objects.filter(uuid__in=drafts).values_list("uuid", flat=True))
    now, new = timestamps.now(), []
    for uuid, draft in drafts.items():
        if uuid not in present:
            public = draft.permissions.public if draft.permissions else Level.NONE
            annotation = Annotation(uuid=uuid, owner=owner, public_level=public, w3c=draft.w3c)
            annotation.created = annotation.modified = now
            targets = [Target.on(t.link, t.version, w3c=t.w3c) for t in draft.targets]
            hrefs = {
                old.href: target.href
                for old, target in zip(draft.targets, targets, strict=True)
                if old.href
            }
            annotation.set_content(draft.headline, draft.body.with_hrefs(hrefs))
            new.append((annotation, targets))
    return new
