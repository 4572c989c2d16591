"""Who can read a note, in a few words."""

from collections import defaultdict

from annotations.models import Annotation
from annotations.search.readership import Readership, memberships_known_to
from principals.models import Principal

_MOST_NAMED = 3


def phrases_for(
    notes: list[Annotation], readerships: dict[int, Readership], caller: Principal
) -> dict[int, str]:
    """Someone whom a named group or notebook includes is not named again."""
    phrases = {note.pk: _plain_phrase(note, readerships[note.pk], caller) for note in notes}
    unsaid = {key: readerships[key] for key, phrase in phrases.items() if not phrase}
    named = {each for readership in unsaid.values() for each in readership.named}
    indirect = {key: set(each.through_notebooks) for key, each in unsaid.items()}
    members = defaultdict(set)
    if groups := [each for each in named.union(*indirect.values()) if each.is_group]:
        rows = memberships_known_to(caller).filter(group__in=groups, member__in=named)
        for group, member in rows.values_list("group", "member"):
            members[group].add(member)
    for key, readership in unsaid.items():
        wider = {each.pk for each in (*readership.groups, *indirect[key])}
        included = wider.union(*(members[group] for group in wider))
        phrases[key] = _naming(readership, included, caller)
    return phrases


def _plain_phrase(note: Annotation, readership: Readership, caller: Principal) -> str:
    """Empty if the readers have to be named."""
    if note.is_hidden:
        author = "you" if note.owner_id == caller.pk else note.owner.public_name
        if not note.hidden_in:
            return f"Only {author}"
        is_their_thread = note.owner_id != caller.pk and not caller.is_admin
        return f"You and {author}" if is_their_thread else f"Only {author} and the thread's owner"
    if readership.is_everyone:
        return "Anyone" if note.published else "Everyone who is signed in"
    return ""


def _naming(readership: Readership, included: set[int], caller: Principal) -> str:
    people = [person for person in readership.named if person.pk not in included]
    names = ["You"] * (caller in people) + [p.public_name for p in people if p != caller]
    wider = [f"Group: {group.public_name}" for group in readership.groups]
    wider += [
        f"Notebook: {each}" if each.level else f"A notebook of {each.owner.public_name}"
        for each in readership.notebooks
    ]
    if len(people) == 1 and not wider:
        return "Only you" if people == [caller] else f"Only {names[0]}"
    if len(wider) > _MOST_NAMED + 1:
        wider[_MOST_NAMED:] = [f"{len(wider) - _MOST_NAMED} more groups or notebooks"]
    return "; ".join(filter(None, [_in_a_row(names), *wider]))


def _in_a_row(names: list[str]) -> str:
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
