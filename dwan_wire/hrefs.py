"""Ids, and the hrefs that are made of them."""

import re
import secrets
from typing import Literal
from uuid import UUID

from django.conf import settings
from django.http import HttpRequest

from dwan_wire.errors import NotFound, quoted

Kind = Literal["annotations", "cached", "notebooks", "principals", "subscriptions", "targets"]

UUID_PATTERN = r"[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"
_ID = re.compile(UUID_PATTERN)
_REFERENCE = re.compile(rf"(?:(?:.*/)?(?P<kind>[a-z]+)/)?(?P<id>{UUID_PATTERN})/?")


def new_id() -> UUID:
    """A random UUID that starts with a letter, so that it is also a valid xml:id."""
    return UUID(secrets.choice("abcdef") + secrets.token_hex(16)[1:], version=4)


def href(kind: Kind, uuid: UUID) -> str:
    return f"{settings.DWAN_BASE_PATH}/api/{kind}/{uuid}"


def absolute_url(request: HttpRequest, path: str) -> str:
    return f"{settings.DWAN_ORIGIN or f'{request.scheme}://{request.get_host()}'}{path}"


def referenced_id(kind: Kind, reference: str) -> UUID | None:
    """The id in an href, an absolute href or a bare id. None for anything else."""
    match = _REFERENCE.fullmatch(reference.strip())
    return UUID(match["id"]) if match and match["kind"] in (kind, None) else None


def parse_id(value: str) -> UUID:
    """The id in a route. A malformed one names nothing, just like an unknown one."""
    if not _ID.fullmatch(value):
        raise NotFound(f"{quoted(value)} is not an id. Ids are UUIDs.")
    return UUID(value)
