"""Telling a change that only takes access away, which needs no room in anybody's allowance."""

from typing import Any

from annotations.models import Revision
from principals.levels import Level


def only_revokes(revision: Revision) -> bool:
    earlier = revision.annotation.revisions.filter(pk__lt=revision.pk).order_by("pk")
    before = earlier.values_list("sharing", flat=True).last()
    if before is None or not _is_narrower(revision.sharing, before):
        return False
    if revision.kind == Revision.Kind.SHARING:
        return True
    # Some clients change permissions only by sending the whole annotation.
    version = earlier.filter(kind=Revision.Kind.CONTENT).last()
    return version is not None and _content(version) == _content(revision)


def _is_narrower(new: dict[str, Any], old: dict[str, Any]) -> bool:
    now, before = _levels(new), _levels(old)
    if new["owner"] != old["owner"] or any(now[who] > before.get(who, Level.NONE) for who in now):
        return False
    return sum(now.values()) < sum(before.values()) or len(now) < len(before)


def _levels(sharing: dict[str, Any]) -> dict[str, int]:
    # The owner's row gives nothing, and Wired-Marker adds one unasked.
    rows = {who: level for who, level in sharing["grants"].items() if who != sharing["owner"]}
    return rows | {"public": sharing["public"], "published": sharing["published"]}


def _content(version: Revision) -> tuple[object, ...]:
    document = (version.w3c or {}) | {"modified": None}
    return version.headline, version.body, version.targets, document
