"""Every write to cached representations."""

from dataclasses import dataclass
from uuid import UUID

from annotations.models import Target, TargetUse
from cache_store.blobs import Spooled, with_blob
from cache_store.models import Blob, CachedRepresentation, Copy
from dwan_wire.errors import Forbidden
from dwan_wire.limits import check_limit
from dwan_wire.transactions import one_transaction
from principals.levels import Level
from principals.models import Principal


@dataclass(frozen=True)
class Metadata:
    media_type: str
    tool: str = ""
    kind: str = ""
    charset: str = ""


def uses_open_to(actor: Principal, target: Target) -> list[TargetUse]:
    """The annotations that a copy from `actor` would be joined for."""
    uses = list(TargetUse.objects.filter(target=target).current().changeable(actor))
    if not uses:
        raise Forbidden(f"This needs the level 'write' on an annotation of target {target.uuid}.")
    return uses


def add_copy(
    actor: Principal, target: Target, fragment: str, metadata: Metadata, content: Spooled
) -> CachedRepresentation:
    check_limit("DWAN_MAX_LINK_BYTES", len(fragment.encode()), "The fragment")

    def write(blob: Blob) -> CachedRepresentation:
        uses = uses_open_to(actor, target)
        cached = CachedRepresentation.objects.create(
            blob=blob,
            media_type=metadata.media_type,
            # Wired-Marker saves every page as UTF-8, and leaves its `meta` element as it was.
            charset=metadata.charset or ("utf-8" if content.is_utf8 else ""),
            tool=metadata.tool,
            kind=metadata.kind,
            uploader=actor,
        )
        Copy.objects.bulk_create(Copy(use=use, cached=cached, fragment=fragment) for use in uses)
        return cached

    return with_blob(content, write)


@one_transaction
def remove_copy(actor: Principal, target_uuid: UUID, cached_uuid: UUID) -> bool:
    """Remove the copy from the annotations on which `actor` may. False if the target has none."""
    target = Target.objects.fetch(actor, target_uuid)
    cached = CachedRepresentation.objects.fetch(actor, cached_uuid)
    uses = TargetUse.objects.filter(target=target)
    level = Level.WRITE if cached.uploader_id == actor.pk else Level.ALL
    if cached.copies.filter(use__in=uses.changeable(actor, level)).delete()[0]:
        return True
    if cached.copies.filter(use__in=uses.readable(actor)).exists():
        raise Forbidden(
            "Removing a cached copy needs the level 'all' on its annotation, or 'write' for "
            "whoever uploaded it. A frozen annotation keeps its copies."
        )
    return False
