"""What each revision changed, in words."""

from dataclasses import dataclass
from typing import Any

from django.utils.safestring import SafeString

from annotations.display.differences import marked_difference
from annotations.display.targets import with_titles
from annotations.models import Annotation, Revision, Target
from annotations.values.notes import note_in
from annotations.values.w3c.bodies import tags_of
from principals.levels import Level
from principals.models import Principal

_CAN = {Level.NONE: "has nothing extra", Level.READ: "can read", Level.WRITE: "can edit"}
_CAN[Level.ALL] = "can edit, share and delete"


@dataclass(frozen=True)
class Change:
    revision: Revision
    is_first: bool
    headline: SafeString | None
    text: SafeString | None
    remarks: list[str]


def describe_changes(
    annotation: Annotation, revisions: list[Revision], viewer: Principal
) -> list[Change]:
    """`revisions` are consecutive and newest first, and so is the result."""
    if not revisions:
        return []
    oldest = revisions[-1].pk
    previous = annotation.revisions.filter(pk__lt=oldest).order_by("pk").last()
    version = annotation.versions().filter(pk__lt=oldest).last()
    names = _names([revision.sharing for revision in (*revisions, previous) if revision])
    had = Target.objects.filter(uses__annotation=annotation)
    links = {str(shown.target.uuid): str(shown) for shown in with_titles(list(had), viewer)}
    changes = []
    for revision in reversed(revisions):
        remarks = _sharing_remarks(previous.sharing, revision.sharing, names) if previous else []
        headline = text = None
        if revision.kind == Revision.Kind.CONTENT:
            headline = _difference(version.headline if version else "", revision.headline)
            old_text = note_in(version.body).text if version else ""
            text = _difference(old_text, note_in(revision.body).text)
            remarks = _content_remarks(version, revision, links, bool(text)) + remarks
            version = revision
        changes.append(Change(revision, previous is None, headline, text, remarks))
        previous = revision
    return changes[::-1]


def _difference(old: str, new: str) -> SafeString | None:
    return None if old == new else marked_difference(old, new)


def _content_remarks(
    old: Revision | None, new: Revision, links: dict[str, str], text_changed: bool
) -> list[str]:
    before = old.targets if old else []
    remarks = [f"Added the target {links.get(t, '')}" for t in new.targets if t not in before]
    remarks += [f"Removed the target {links.get(t, '')}" for t in before if t not in new.targets]
    if old and not remarks and before != new.targets:
        remarks.append("Reordered the targets.")
    if old and old.body_type != new.body_type:
        remarks.append(f"Changed the format from {old.body_type} to {new.body_type}.")
    elif old and old.body != new.body and not text_changed:
        remarks.append("Changed the markup around the note.")
    if old and tags_of(old.w3c or {}) != (tags := tags_of(new.w3c or {})):
        remarks.append(f"Changed the tags to: {', '.join(tags) or 'none'}")
    return remarks


def _names(snapshots: list[dict[str, Any]]) -> dict[str, str]:
    ids = {uuid for sharing in snapshots for uuid in (sharing["owner"], *sharing["grants"])}
    known = Principal.objects.in_bulk(ids, field_name="uuid")
    names = {str(uuid): who.public_name for uuid, who in known.items()}
    return dict.fromkeys(ids, "A deleted account") | names


def _sharing_remarks(old: dict[str, Any], new: dict[str, Any], names: dict[str, str]) -> list[str]:
    remarks = []
    if old["owner"] != new["owner"]:
        remarks.append(f"{names[new['owner']]} became the owner.")
    if old["public"] != new["public"]:
        can = _CAN[new["public"]] if new["public"] else "lost access"
        remarks.append(f"Everyone who is signed in {can}.")
    if old["published"] != new["published"]:
        remarks.append("Published to the web." if new["published"] else "Taken off the web.")
    for who, level in new["grants"].items():
        if old["grants"].get(who) != level:
            remarks.append(f"{names[who]} {_CAN[level]}.")
    removed = (who for who in old["grants"] if who not in new["grants"])
    return remarks + [f"{names[who]} was taken off the list." for who in removed]
