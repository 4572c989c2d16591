from typing import Any

from django.db.models.signals import post_delete
from django.dispatch import Signal, receiver

from annotations.models import Annotation, Revision, Target, TargetUse, Tombstone

targets_reused = Signal()
"""Sent with `author` and the new `uses` when an annotation takes up targets that exist."""

targets_created = Signal()
"""Sent with `author` and the new `targets`. An import does not send it."""

annotation_changed = Signal()
"""Sent with `actor`, `annotation`, its new `revision` and `is_new`, whichever door the change came
through. A receiver may refuse it. An import does not send it."""

passages_changed = Signal()
"""Sent with `statuses`, by the key of each annotation with a passage that a check has newly found
changed or orphaned."""

replied = Signal()
"""Sent with `author`, `parent` and `reply`, so that the reply can get the parent's audience.
A comment on a file counts as a reply to the annotation that keeps it."""


@receiver(post_delete, sender=Annotation)
def leave_tombstone(instance: Annotation, **_: Any) -> None:
    Tombstone.objects.bulk_create([Tombstone(uuid=instance.uuid)], ignore_conflicts=True)


@receiver(post_delete, sender=TargetUse)
def delete_unused_target(instance: TargetUse, **_: Any) -> None:
    # Locked first: otherwise two deletes could each see the other's use, and both leave it.
    target = Target.objects.select_for_update().filter(pk=instance.target_id).only("pk").first()
    if target and not target.uses.exists():
        target.delete()


@receiver(post_delete, sender=Revision)
def forget_former_targets(instance: Revision, origin: Any = None, **_: Any) -> None:
    if getattr(origin, "model", type(origin)) is Annotation:
        return  # Its uses go with it.
    former = TargetUse.objects.filter(annotation=instance.annotation_id, position=None)
    if uses := list(former.select_related("target")):
        revisions = Revision.objects.filter(annotation=instance.annotation_id)
        mentioned = {uuid for ids in revisions.values_list("targets", flat=True) for uuid in ids}
        for use in uses:
            if str(use.target.uuid) not in mentioned:
                use.delete()
