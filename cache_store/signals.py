"""Copies follow their annotations: into one that reuses a target, and out with the last one."""

from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.db.models.signals import pre_save
from django.dispatch import receiver

from annotations.models import TargetUse
from annotations.models.finding import Naming
from annotations.signals import targets_reused
from cache_store import derived
from cache_store.blobs import remove_files
from cache_store.models import Blob, BlobPart, CachedRepresentation, Copy
from cache_store.services.describing import name_pages_of
from cache_store.tasks import remove_stored_file
from dwan_wire.batches import batched
from principals import allowances
from principals.cascading import KEYS_PER_QUERY, after_deleting, unused
from principals.models import Principal, bytes_of


@receiver(targets_reused)
def join_visible_copies(author: Principal, uses: list[TargetUse], **_: Any) -> None:
    new_uses = {use.target_id: use for use in uses}
    visible = TargetUse.objects.filter(target__in=new_uses).readable(author)
    columns = ("use__target", "cached", "fragment", "is_original")
    rows = Copy.objects.filter(use__in=visible).values_list(*columns)
    copies = [
        Copy(use=new_uses[target], cached_id=cached, fragment=fragment, is_original=is_original)
        for target, cached, fragment, is_original in rows.distinct()
    ]
    Copy.objects.bulk_create(copies, ignore_conflicts=True)
    if copies:
        name_pages_of(Copy.objects.filter(use__in=uses))
    for copy in copies:
        copy.use.counted_bytes += TargetUse.ROW_BYTES + bytes_of(copy.fragment)
    TargetUse.objects.bulk_update({copy.use for copy in copies}, ["counted_bytes"], batch_size=200)


@receiver(pre_save, sender=CachedRepresentation)
def charge_uploader(instance: CachedRepresentation, **_: Any) -> None:
    if instance.pk is None and instance.uploader:
        allowances.charge(instance.uploader, instance.measure())


@after_deleting(Copy)
def delete_unused_representations(rows: list[Copy], **_: Any) -> None:
    delete_if_unused({copy.cached_id for copy in rows})


@after_deleting(Copy)
def forget_their_titles(rows: list[Copy], origin: Any, **_: Any) -> None:
    # Otherwise they went with their uses, and so did the titles.
    if getattr(origin, "model", type(origin)) in (Copy, CachedRepresentation):
        still_joined = Copy.objects.filter(use=OuterRef("use"), cached=OuterRef("cached_key"))
        for keys in batched({copy.cached_id for copy in rows}, KEYS_PER_QUERY):
            Naming.objects.filter(~Exists(still_joined), cached_key__in=keys).delete()


def delete_if_unused(keys: set[int]) -> None:
    for cached in unused(CachedRepresentation, keys, "copies", "record_version", "record_image"):
        cached.delete()


@after_deleting(CachedRepresentation)
def delete_unused_blobs(rows: list[CachedRepresentation], **_: Any) -> None:
    _delete_blobs_if_unused({cached.blob_id for cached in rows})


@after_deleting(Blob)
def delete_unused_heads(rows: list[Blob], **_: Any) -> None:
    _delete_blobs_if_unused({blob.head_id for blob in rows if blob.head_id})


@after_deleting(BlobPart)
def delete_unused_parts(rows: list[BlobPart], **_: Any) -> None:
    _delete_blobs_if_unused({part.content_id for part in rows})


def _delete_blobs_if_unused(keys: set[int]) -> None:
    # An upload of the same bytes holds the blob's lock until its own representation is committed.
    for blobs in unused(Blob, keys, "representations", "continuations", "embeddings"):
        blobs.defer("rest").delete()


@after_deleting(Blob)
def remove_their_files(rows: list[Blob], **_: Any) -> None:
    names = [str(blob.file) for blob in rows if blob.file]

    def remove() -> None:
        for blob in rows:
            derived.forget(blob.sha256)
        for name in remove_files(names):
            remove_stored_file.enqueue(name)

    transaction.on_commit(remove, robust=True)
