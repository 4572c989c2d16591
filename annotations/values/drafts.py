"""What a caller wants an annotation to be, whichever door they came through."""

from dataclasses import dataclass
from typing import Any
from uuid import UUID

from annotations.values.bodies import Body
from principals.levels import Permissions


@dataclass(frozen=True)
class TargetDraft:
    link: str
    version: str = ""
    href: str = ""
    """An existing target to reuse, or a placeholder that the body may mention."""
    w3c: Any = None


@dataclass(frozen=True)
class Draft:
    headline: str
    body: Body
    targets: list[TargetDraft]
    permissions: Permissions | None = None
    owner: str | None = None
    placeholder: str = ""
    """What the body calls the annotation before it has an href."""
    published: bool = False
    frozen: bool = False
    w3c: dict[str, Any] | None = None
    """None leaves the stored document as it is, but for the headline and body."""
    uuid: UUID | None = None
    """For a caller that must be able to tell whether it has created this already."""
