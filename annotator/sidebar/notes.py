"""Annotations as the sidebar shows them."""

from collections.abc import Collection
from functools import cache
from typing import Any

from django.utils.functional import cached_property

from annotations.display.bodies import show_body
from annotations.display.facts import readable_with_facts
from annotations.display.standing import standings_of
from annotations.display.targets import ShownTarget
from annotations.display.threads import answering, threads_of
from annotations.display.titles import name_of, titles_for
from annotations.models import Annotation, Target, TargetUse
from annotations.search.holders import holders_among
from annotations.search.threads import matching_threads
from annotations.values.addresses.address import Address
from annotations.values.time_places import TimePlace
from annotations.values.w3c.bodies import relation_of
from annotations.values.w3c.json_ld import Json
from annotations.values.w3c.selectors import first_value
from annotations.w3c.writing import Stored, with_targets
from annotator.reader.entries import Entry
from annotator.reader.reading import MOST_NOTES
from dwan_wire.database.recipes import Varying
from dwan_wire.database.subqueries import among
from dwan_wire.http.describing import shape
from dwan_wire.timestamps import format_time
from principals.access import for_any_caller
from principals.levels import Level
from principals.models import Principal

_TIME = shape("tier", "label", start=int | None, end=int | None) | {"nullable": True}
_PLACE = shape(image=str | None, shapes=[shape("tag", geometry=dict)], time=_TIME, copy=str | None)
_REGION = shape("label", index=int, box=[float], isDrawn=bool) | {"nullable": True}
_SOURCE = shape("title", "document", "scrolled", like=_PLACE, region=_REGION, isOffered=bool)
_TARGET = shape(
    "href", "fragment", "url", "address", "quote", "prefix", "suffix", like=_SOURCE, isHere=bool
)
_TEXTS = shape("id", "etag", "author", "created", "headline", "html", "text", "colour", "relation")
_GROUP = shape("id", "name", mayRemove=bool)
_SHARED = shape("readers", "authorId", like=_TEXTS, groups=[_GROUP], isPrivate=bool, isMine=bool)
_ALLOWED = shape(like=_SHARED, mayEdit=bool, mayDelete=bool, mayReport=bool, mayHide=bool)
_SAID = shape("provenance", like=_ALLOWED, tags=[str], isHidden=bool)
_ROOT = shape(like=_SAID, resolved=shape("by", "at") | {"nullable": True}, mayResolve=bool)
NOTE = shape(like=_ROOT, targets=[_TARGET], replies=[shape(like=_SAID, depth=int)])


class PageNotes:
    """Those on a page or in a copy, or on one of its images, with their replies."""

    def __init__(
        self,
        caller: Principal,
        link: str,
        images: list[str],
        copy: list[Entry] | None,
        versions: Collection[str] = (),
    ) -> None:
        """`versions` are the other pages of the same work."""
        self.caller, self.link, self.versions = caller, link, versions
        self.page = sorted({*Address(link).page_hashes, *versions}) if copy is None else []
        self.in_copy = {(each.annotation.pk, each.use.target_id): each for each in copy or ()}
        self.images = {key: image for image in images for key in sorted(Address(image).page_hashes)}
        self._name_of = cache(name_of)
        stored, replies = self._read([*self.page, *self.images], [e.use.pk for e in copy or ()])
        self.threads = threads_of([each.annotation for each in stored], caller, replies)
        notes = (each.annotation for each in stored)
        silent = holders_among(note for note in notes if not self.threads[note.uuid].replies)
        self._stored = [each for each in stored if each.annotation.pk not in silent]
        self.roots = [each.annotation for each in self._stored]
        self.replies = {root: self.threads[root.uuid].replies for root in self.roots}
        self.standings = standings_of(self.replies, caller)

    def _read(
        self, pages: list[str], uses: list[int]
    ) -> tuple[list[Stored], list[Annotation] | None]:
        """The newest notes. Unless they are very many, the same query brings their answers."""
        asked = Annotation.objects.all(), self.caller, Varying(pages), Varying(uses)
        if len(found := list(_newest_at(*asked, with_answers=True))) == MOST_NOTES:
            return with_targets(list(_newest_at(*asked, with_answers=False))), None
        here, answers = [], []
        for each in with_targets(found):
            if any(self._is_here(each, target) for target in each.targets):
                here.append(each)
            else:
                answers.append(each.annotation)
        return here, answers[::-1]

    @property
    def copies(self) -> int:
        return sum(len(copies) for each in self._stored for copies in each.copies.values())

    @property
    def journal_words(self) -> list[str]:
        """A reply names what it answers, and whoever joins or leaves a group is named."""
        replies = (reply.annotation for thread in self.threads.values() for reply in thread.replies)
        notes = [*self.threads, *(reply.uuid for reply in replies)]
        named = {key for standing in self.standings.values() for key in standing.named}
        people = (f"person{key}" for key in named)
        pages = [*self.page, *self.images, *self._elsewhere]
        return [*pages, *(uuid.hex for uuid in notes), *people]

    @cached_property
    def _elsewhere(self) -> set[str]:
        """The notes' other pages, whose titles are shown."""
        targets = ((each, target) for each in self._stored for target in each.targets)
        return {target.page_hash for each, target in targets if not self._is_here(each, target)}

    def as_json(self) -> list[Json]:
        titles = titles_for(self._elsewhere, self.caller) if self._elsewhere else {}
        return [self._with_replies(each, titles) for each in self._stored]

    def matching(self, q: str) -> list[str]:
        """The ids of the roots whose threads match."""
        keys = {root.pk: [r.annotation.pk for r in rs] for root, rs in self.replies.items()}
        found = matching_threads(keys, self.caller, q)
        return [str(root.uuid) for root in self.roots if root.pk in found]

    def _with_replies(self, stored: Stored, titles: dict[str, str]) -> Json:
        thread = self.threads[stored.annotation.uuid]
        standing = self.standings[stored.annotation.pk]
        resolved = standing.resolution
        return self._note(stored.annotation) | {
            "resolved": resolved and {"by": resolved.by, "at": format_time(resolved.at)},
            "mayResolve": standing.may_resolve,
            "targets": [self._target(stored, target, titles) for target in stored.targets],
            "replies": [self._note(r.annotation) | {"depth": r.depth} for r in thread.replies],
        }

    def _note(self, annotation: Annotation) -> Json:
        body = show_body(annotation)
        standing = self.standings[annotation.pk]
        return {
            "id": str(annotation.uuid),
            "etag": annotation.etag,
            "author": annotation.owner.public_name,
            "authorId": str(annotation.owner.uuid),
            "isMine": annotation.owner_id == self.caller.pk,
            "created": format_time(annotation.created),
            "provenance": body.provenance,
            "headline": annotation.headline,
            "html": body.html,
            "text": body.note.text,
            "tags": body.tags,
            "colour": body.note.colour,
            "relation": relation_of(annotation.w3c or {}),
            "isPrivate": standing.is_private,
            "readers": standing.readers,
            "groups": [
                {"id": str(group.uuid), "name": group.name, "mayRemove": group.may_remove}
                for group in standing.groups
            ],
            "isHidden": standing.is_hidden,
            "mayEdit": standing.level >= Level.WRITE,
            "mayDelete": standing.level == Level.ALL,
            "mayHide": standing.may_hide,
            "mayReport": standing.may_report,
        }

    def _is_here(self, stored: Stored, target: Target) -> bool:
        is_in_copy = (stored.annotation.pk, target.pk) in self.in_copy
        return is_in_copy or target.page_hash in self.images or target.page_hash in self.page

    def _target(self, stored: Stored, target: Target, titles: dict[str, str]) -> Json:
        shown, entry = ShownTarget(target), self.in_copy.get((stored.annotation.pk, target.pk))
        image = self.images.get(target.page_hash)
        if entry and self.link in self.images.values():  # The copy is that image.
            image = None if shown.is_passage else self.link
        return {
            "href": target.href,
            "isHere": self._is_here(stored, target),
            "isOffered": target.page_hash in self.versions,
            "title": titles.get(target.page_hash) or self._name_of(target.link.partition(":~:")[0]),
            "document": "" if target.annotation_uuid else target.page_hash,
            "image": image,
            "fragment": target.fragment if image else "",
            "shapes": [{"tag": s.tag, "geometry": dict(s.geometry)} for s in target.shapes],
            "time": entry and _time(entry.place),
            "region": _region(target, entry),
            "url": shown.url,
            "address": shown.page,
            "quote": entry.quote if entry else shown.quote,
            "prefix": first_value(target.selectors, "TextQuoteSelector", "prefix"),
            "suffix": first_value(target.selectors, "TextQuoteSelector", "suffix"),
            "scrolled": first_value(target.selectors, "ScrollSelector", "value"),
            "copy": next((str(uuid) for uuid, _ in stored.copies[target.pk]), None),
        }


@for_any_caller
def _newest_at(rows: Any, caller: Principal, pages: Any, uses: Any, *, with_answers: bool) -> Any:
    on_pages = TargetUse.objects.current().on_pages(pages).values("annotation")
    here = on_pages.union(TargetUse.objects.filter(pk__in=uses).values("annotation"), all=True)
    if with_answers:
        ids = Annotation.objects.filter(among("pk", here)).values("uuid")
        here = here.union(answering(among("annotation_uuid", ids)), all=True)
    found = readable_with_facts(rows.filter(among("pk", here)), caller)
    return found.order_by("-created", "-pk")[:MOST_NOTES]


def _region(target: Target, entry: Entry | None) -> Json | None:
    """Without a box, it is the whole page."""
    place, is_drawn = target.page_place, bool(entry and entry.page_place)
    if place is None or not (place.region or is_drawn):
        return None
    return {
        "index": place.index,
        "label": place.label,
        "box": list(place.region or ()),
        "isDrawn": is_drawn,
    }


def _time(place: TimePlace | None) -> Json | None:
    if place is None:
        return None
    return {"start": place.start, "end": place.end, "tier": place.tier, "label": place.label}
