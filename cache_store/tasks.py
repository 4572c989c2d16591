"""Background work. `dwan serve` and `dwan worker` run it."""

import logging
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.dispatch import receiver
from django_tasks import task

from annotations.models import Target
from annotations.signals import targets_created
from cache_store import services
from cache_store.blobs import storage_errors
from cache_store.capture.pages import capture
from cache_store.models import Blob, FileHold
from dwan_wire import timestamps
from dwan_wire.errors import Refusal, TooMany, Unavailable
from principals.models import Principal

logger = logging.getLogger(__name__)

_RETRY_AFTER_SECONDS = (5, 60, 600, 3600, 6 * 3600)


@receiver(targets_created)
def capture_new_targets(author: Principal, targets: list[Target], **_: Any) -> None:
    """Queued in the write's own transaction, so the work is neither lost nor done for nothing."""
    for target in targets if settings.DWAN_CAPTURE_NEW_TARGETS else ():
        if target.site and not target.annotation_uuid:
            capture_target.enqueue(author.pk, target.pk)


@task()
def capture_target(author_key: int, target_key: int, attempt: int = 0) -> None:
    author = Principal.objects.filter(pk=author_key, is_active=True).first()
    # A client's own copy shows the page as its user saw it, and so needs no other.
    target = Target.objects.filter(pk=target_key).exclude(uses__copies__isnull=False).first()
    if author is None or target is None:
        return
    try:
        if not services.join_recent_capture(author, target):
            capture(author, target)
    except Refusal as refusal:
        may_pass = isinstance(refusal, TooMany | Unavailable) or getattr(refusal, "may_pass", False)
        if may_pass and attempt < len(_RETRY_AFTER_SECONDS):
            later = timestamps.now() + timedelta(seconds=_RETRY_AFTER_SECONDS[attempt])
            capture_target.using(run_after=later).enqueue(author_key, target_key, attempt + 1)
        else:
            logger.warning("Target %s was not captured: %s", target.uuid, refusal)


@task()
def remove_stored_file(name: str) -> None:
    """At once if possible, and later if a backup is running or the storage is down."""
    if not FileHold.objects.filter(expires__gt=timestamps.now()).exists():
        with suppress(Unavailable), storage_errors():
            # A restore may have brought its blob back meanwhile.
            if not Blob.objects.filter(sha256=name.partition("/")[2][:64], file=name).exists():
                default_storage.delete(name)
            return
    remove_stored_file.using(run_after=timestamps.now() + timedelta(minutes=1)).enqueue(name)
