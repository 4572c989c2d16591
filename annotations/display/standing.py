"""How the notes of some threads stand, and what one person may do about each."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from annotations.display.facts import add_facts
from annotations.display.readers import phrases_for
from annotations.display.threads import Reply
from annotations.models import Annotation
from annotations.search.readership import readerships_of
from principals.levels import Level
from principals.models import Membership, Principal


@dataclass(frozen=True)
class SharedGroup:
    uuid: UUID
    name: str
    may_remove: bool


@dataclass(frozen=True)
class Resolution:
    by: str
    at: datetime


class Standing(NamedTuple):
    resolution: Resolution | None = None
    is_hidden: bool = False
    level: Level = Level.READ
    readers: str = ""
    groups: tuple[SharedGroup, ...] = ()
    may_resolve: bool = False
    may_hide: bool = False
    """Or show it again, if it is hidden."""
    may_report: bool = False
    is_private: bool = False
    named: tuple[int, ...] = ()
    """The keys of those whom `readers` names, unless a group of theirs stands for them."""


def standings_of(
    threads: dict[Annotation, list[Reply]],
    caller: Principal | None,
    above: list[Annotation] | None = None,
) -> dict[int, Standing]:
    """In a fixed number of queries. Where the threads start at a reply, `above` are its roots."""
    replies = [reply.annotation for thread in threads.values() for reply in thread]
    notes = list(dict.fromkeys([*threads, *replies]))
    resolutions = _resolutions(notes)
    if caller is None:
        return {note.pk: Standing(resolutions.get(note.pk)) for note in notes}
    add_facts(notes, caller)
    readerships = readerships_of(notes, caller, briefly=True)
    phrases = phrases_for(notes, readerships, caller)
    groups = {group for each in readerships.values() for group in each.groups}
    managed = _managed_among(groups, caller) if groups else set()
    roots = {note.pk for note in threads if vars(note)["is_root"]}
    hideable = _hideable(threads, roots, above or [], caller)

    def standing(note: Annotation) -> Standing:
        level = Level.READ if note.frozen else Level(vars(note)["level"])
        shared = (
            SharedGroup(
                g.uuid, g.public_name, not note.frozen and (caller.is_admin or g.pk in managed)
            )
            for g in readerships[note.pk].groups
        )
        return Standing(
            resolutions.get(note.pk),
            note.is_hidden,
            level,
            phrases[note.pk],
            tuple(shared),
            may_resolve=level >= Level.WRITE and (note.pk in roots or note.pk in resolutions),
            may_hide=note.pk in hideable or (note.is_hidden and caller.is_admin),
            may_report=note.owner_id != caller.pk,
            named=() if note.is_open else tuple(each.pk for each in readerships[note.pk].named),
            is_private=not (note.is_open or note.may_have_grants or note.may_be_filed),
        )

    return {note.pk: standing(note) for note in notes}


def _managed_among(groups: set[Principal], caller: Principal) -> set[int]:
    managing = Membership.objects.filter(member=caller, group__in=groups, is_manager=True)
    return set(managing.values_list("group", flat=True))


def _resolutions(notes: list[Annotation]) -> dict[int, Resolution]:
    keys = {note.resolved_by_id for note in notes} - {None}
    people = Principal.objects.in_bulk(keys) if keys else {}
    names: dict[int | None, str] = {key: person.public_name for key, person in people.items()}
    return {
        note.pk: Resolution(names.get(note.resolved_by_id, "A deleted account"), note.resolved_at)
        for note in notes
        if note.resolved_at
    }


def _hideable(
    threads: dict[Annotation, list[Reply]],
    roots: set[int],
    above: list[Annotation],
    caller: Principal,
) -> set[int]:
    found = set()
    for first, replies in threads.items():
        starts = [*above, first] if first.pk in roots else above
        own = {root.uuid for root in starts if caller.is_admin or root.owner_id == caller.pk}
        for note in (first, *(reply.annotation for reply in replies)):
            could_hide = own - {note.uuid} and note.owner_id != caller.pk and not note.frozen
            if note.hidden_in in own or (could_hide and not note.is_hidden):
                found.add(note.pk)
    return found
