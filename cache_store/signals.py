"""Copies follow their annotations: into one that reuses a target, and out with the last one."""

from typing import Any

from django.db import transaction
from django.db.models.signals import post_delete
from django.dispatch import receiver

from annotations.models import TargetUse
from annotations.signals import targets_reused
from cache_store.models import Blob, CachedRepresentation, Copy
from cache_store.tasks import remove_stored_file
from principals.models import Principal


@receiver(targets_reused)
def join_visible_copies(author: Principal, uses: list[TargetUse], **_: Any) -> None:
    new_uses = {use.target_id: use for use in uses}
    visible = TargetUse.objects.filter(target__in=new_uses).readable(author)
    rows = Copy.objects.filter(use__in=visible).values_list(
        "use__target", "cached", "fragment", "is_original"
    )
    Copy.objects.bulk_create(
        (
            Copy(use=new_uses[target], cached_id=cached, fragment=fragment, is_original=is_original)
            for target, cached, fragment, is_original in rows.distinct()
        ),
        ignore_conflicts=True,
    )


@receiver(post_delete, sender=Copy)
def delete_unused_representation(instance: Copy, **_: Any) -> None:
    cached = CachedRepresentation.objects.select_for_update().filter(pk=instance.cached_id).first()
    if cached and not cached.copies.exists() and not hasattr(cached, "record_version"):
        cached.delete()


@receiver(post_delete, sender=CachedRepresentation)
def delete_unused_blob(instance: CachedRepresentation, **_: Any) -> None:
    # An upload of the same bytes holds this lock until its own representation is committed.
    blob = Blob.objects.select_for_update().filter(pk=instance.blob_id).first()
    if blob and not blob.representations.exists():
        blob.delete()


@receiver(post_delete, sender=Blob)
def remove_file(instance: Blob, **_: Any) -> None:
    transaction.on_commit(lambda: remove_stored_file.call(str(instance.file)), robust=True)
