"""Who can read a note, as far as the caller may know. It describes, and the access rule decides.

The caller learns what the permissions page shows, and the members of their own groups. Otherwise
anyone could find out who is in a group, by sharing a note with it.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Q

from annotations.access import filer_holds_all
from annotations.models import Annotation, Grant
from dwan_wire.database.reuse import one_step
from principals.access import related_model
from principals.levels import Level
from principals.models import Membership, Principal


@dataclass
class Readership:
    """Without the administrators, who can read everything."""

    named: list[Principal] = field(default_factory=list)
    """The owner, and the people and groups with a grant."""
    notebooks: list[Any] = field(default_factory=list)
    """Those that share it. Each has the caller's `level`, and its `grantees`."""
    is_everyone: bool = False

    @property
    def groups(self) -> list[Principal]:
        return [each for each in self.named if each.is_group]

    @property
    def through_notebooks(self) -> list[Principal]:
        """The people and groups that the notebooks name, where the caller can see that."""
        shown = [notebook for notebook in self.notebooks if notebook.level]
        granted = (principal for notebook in shown for principal in notebook.grantees)
        return [*(notebook.owner for notebook in self.notebooks), *granted]

    def listed(self, caller: Principal) -> Q:
        """For a query of principals: those whom it reaches by name, or through a group."""
        keys = [each.pk for each in (*self.named, *self.through_notebooks)]
        members = memberships_known_to(caller).filter(group__in=keys).values("member")
        return Q(pk__in=keys) | Q(pk__in=members)

    def left_out(self, people: list[Principal], caller: Principal) -> list[Principal]:
        if self.is_everyone or not people:
            return []
        asked = Principal.objects.filter(pk__in=[person.pk for person in people])
        reached = set(asked.filter(self.listed(caller)).values_list("pk", flat=True))
        return [person for person in people if person.pk not in reached]


def memberships_known_to(caller: Principal) -> Any:
    rows = Membership.objects.all()
    own = rows.filter(member=caller.pk).values("group")
    return rows if caller.is_admin else rows.filter(group__in=own)


def readership_of(note: Annotation, caller: Principal) -> Readership:
    return readerships_of([note], caller)[note.pk]


def readership_in(notebook: Any) -> Readership:
    """Of a note that is filed there."""
    _add_grantees([notebook])
    return Readership(notebooks=[notebook], is_everyone=notebook.public_level >= Level.READ)


def readerships_of(
    notes: Iterable[Annotation], caller: Principal, *, briefly: bool = False
) -> dict[int, Readership]:
    """Of notes that the caller can read, in a fixed number of queries.

    `briefly`, one that is open to everyone may lack its people and notebooks, but not its groups.
    """
    notes = list(notes)
    found = {note.pk: Readership([note.owner]) for note in notes}
    shown = [note for note in notes if not note.is_hidden]
    asked = [note for note in shown if not (briefly and note.is_open) or note.may_reach_groups]
    granted = _granted(Grant, "annotation", [note.pk for note in asked if note.may_have_grants])
    filed = _filed([note.pk for note in asked if note.may_be_filed], caller)
    for note in shown:
        readership = found[note.pk]
        readership.named += [each for each in granted[note.pk] if each.pk != note.owner_id]
        readership.notebooks = filed[note.pk]
        is_open = (each.public_level >= Level.READ for each in (note, *readership.notebooks))
        readership.is_everyone = note.published or any(is_open)
    return found


def _granted(grants: Any, holder: str, keys: list[int]) -> dict[int, list[Principal]]:
    """By the key of the note or notebook."""
    found = defaultdict[int, list[Principal]](list)
    if not keys:
        return found
    rows = grants.objects.filter(**{f"{holder}__in": keys}, level__gte=Level.READ)
    for grant in rows.select_related("principal").order_by("pk"):
        found[grant.serializable_value(holder)].append(grant.principal)
    return found


def _filed(keys: list[int], caller: Principal) -> dict[int, list[Any]]:
    filing, found = related_model(Annotation, "filings"), defaultdict[int, list[Any]](list)
    if not (keys and (rows := list(_sharing(filing.objects.filter(annotation__in=keys))))):
        return found
    notebooks = related_model(filing, "notebook").objects.with_level(caller)
    known = notebooks.select_related("owner").in_bulk({notebook for _, notebook in rows})
    _add_grantees(list(known.values()))
    for note, key in rows:
        if key in known:  # Or else it has been deleted just now.
            found[note].append(known[key])
    return found


def _add_grantees(notebooks: list[Any]) -> None:
    grants = related_model(related_model(Principal, "notebooks"), "grants")
    grantees = _granted(grants, "notebook", [notebook.pk for notebook in notebooks])
    for notebook in notebooks:
        notebook.grantees = grantees[notebook.pk]


@one_step
def _sharing(filings: Any) -> Any:
    sharing = filings.filter(filer_holds_all(Annotation)).order_by("notebook")
    return sharing.values_list("annotation", "notebook").distinct()
