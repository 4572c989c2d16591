"""Whom an annotation reached at one revision. This only narrows down who is told: the access rule
itself decides when a notice is shown or sent."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from principals.levels import Level
from principals.models import Membership, Principal


@dataclass(frozen=True)
class Audience:
    named: frozenset[int] = frozenset()
    """The owner, and those with a grant to themselves or their group."""
    is_everyone: bool = False
    is_published: bool = False

    def __contains__(self, person: int) -> bool:
        return self.is_everyone or person in self.named


class Audiences:
    """Of several `Revision.sharing` values, in two queries."""

    def __init__(self, sharings: Iterable[dict[str, Any]]) -> None:
        uuids = {uuid for sharing in sharings for uuid in _named_in(sharing)}
        keys = dict(Principal.objects.filter(uuid__in=uuids).values_list("pk", "uuid"))
        self._people = {str(keys[key]): people for key, people in people_of(keys).items()}

    def of(self, sharing: dict[str, Any] | None) -> Audience:
        if sharing is None:
            return Audience()
        return Audience(
            frozenset().union(*(self._people.get(uuid, ()) for uuid in _named_in(sharing))),
            sharing["published"] or sharing["public"] >= Level.READ,
            sharing["published"],
        )


def _named_in(sharing: dict[str, Any]) -> list[str]:
    return [sharing["owner"], *(uuid for uuid, level in sharing["grants"].items() if level)]


def people_of(principals: Iterable[int]) -> dict[int, set[int]]:
    """A group stands for its members, and a person for themselves."""
    keys, members = list(principals), defaultdict(set)
    for group, member in Membership.objects.filter(group__in=keys).values_list("group", "member"):
        members[group].add(member)
    return {key: members.get(key, {key}) for key in keys}


def all_people_of(principals: Iterable[int]) -> set[int]:
    return set().union(*people_of(principals).values())
