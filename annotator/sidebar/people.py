"""Whom to suggest after an `@`."""

from uuid import UUID

from annotations.display.threads import threads_of
from annotations.models import Annotation
from annotations.search.lineage import roots_above
from annotations.search.mentions import handle_of, suggested
from annotations.search.readership import Readership, readership_in, readership_of
from annotations.values.w3c.json_ld import Json
from annotator.timeline.files import Showing
from annotator.timeline.services import AS_THE_FILE
from dwan_wire.hrefs import parse_id
from notebooks.models import Notebook
from principals.api import fetch_principal
from principals.models import Principal


def for_thread(caller: Principal, typed: str, uuid: UUID) -> list[Json]:
    """For an edit of this note or a reply to it, since a reply gets the same readers."""
    note = Annotation.objects.fetch(caller, uuid)
    readership, writers = readership_of(note, caller), set[int]()
    if readership.is_everyone:
        above = Annotation.objects.filter(pk__in=[root.pk for root in roots_above(note)])
        roots = list(above.accessible(caller).only("uuid", "owner")) or [note]
        replies = (r for thread in threads_of(roots, caller).values() for r in thread.replies)
        writers = {each.owner_id for each in (*roots, *(reply.annotation for reply in replies))}
    return _as_json(suggested(caller, typed, readership, writers))


def for_audience(caller: Principal, typed: str, audience: str, copy: UUID | None) -> list[Json]:
    return _as_json(suggested(caller, typed, _readership(caller, audience, copy), set()))


def _readership(caller: Principal, audience: str, copy: UUID | None) -> Readership:
    kind, _, chosen = audience.partition(":")
    if kind == "group":
        return Readership([fetch_principal(chosen)])
    if kind == "notebook":
        notebook = Notebook.objects.with_level(caller).fetch(caller, parse_id(chosen))
        return readership_in(notebook)
    if kind == AS_THE_FILE and copy:
        return readership_of(Showing.fetch(caller, copy).main.holder, caller)
    return Readership(is_everyone=kind == "everyone")


def _as_json(people: list[Principal]) -> list[Json]:
    return [
        {"id": str(person.uuid), "name": person.public_name, "mention": f"@{handle_of(person)}"}
        for person in people
    ]
