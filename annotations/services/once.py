"""Storing a note once, however often its form is sent."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from uuid import UUID

from annotations.models import Annotation
from dwan_wire.database.transactions import one_transaction
from principals.models import Principal


@dataclass(frozen=True)
class Sent:
    annotation: Annotation
    is_repeat: bool = False


def derived_id(owner: Principal, identity: str) -> UUID:
    """So that a second sending or import finds the first, and a reply its parent in any order."""
    digest = hashlib.sha256(f"{owner.uuid} {identity}".encode()).hexdigest()
    return UUID("abcdef"[int(digest[32:40], 16) % 6] + digest[1:32], version=4)


@one_transaction
def create_once(
    actor: Principal, key: str, content: object, create: Callable[[UUID | None], Annotation]
) -> Sent:
    """The same key with other `content` is another note. Without a key, every note is."""
    if not key:
        return Sent(create(None))
    uuid = derived_id(actor, f"form {key} {content!r}")
    if Annotation.objects.filter(uuid=uuid).exists():
        return Sent(Annotation.objects.fetch(actor, uuid), is_repeat=True)
    return Sent(create(uuid))
