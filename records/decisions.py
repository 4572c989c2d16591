"""What curators have decided, and how a proposal stands against the record of today."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from dwan_wire.errors import BadInput
from records.changes import Change, meant_as, misdirection, read_body
from records.documents.configuration import Selector, configuration
from records.documents.document import Document
from records.documents.places import Place
from records.models import RecordAnnotation, RecordVersion

RESULTS = ("accepted", "rejected", "updated", "undecided")


@dataclass(frozen=True)
class Decision:
    element: int
    """Counted from 1."""
    result: str
    comment: str = ""
    curation: RecordAnnotation | None = None


@dataclass(frozen=True)
class Standing:
    number: int
    change: Change
    place: Place
    """In the version that was annotated."""
    current_value: str | None
    held_by: RecordVersion | None
    """The newer version that has the correction."""
    decision: Decision
    field: Selector | None = None
    """Of the templates."""
    warning: str = ""


def decisions_in(curation: RecordAnnotation) -> list[Decision]:
    rows = curation.decisions
    return [Decision(number, result, comment, curation) for number, result, comment in rows]


def latest_decisions(proposals: Iterable[RecordAnnotation]) -> dict[int, dict[int, Decision]]:
    """By the proposal's key and the element's number. A later decision replaces an earlier one."""
    latest: dict[int, dict[int, Decision]] = defaultdict(dict)
    curations = RecordAnnotation.objects.readable(None).filter(curated__in=list(proposals))
    for curation in curations.select_related("annotation__owner").order_by("pk"):
        latest[curation.curated_id or 0] |= {d.element: d for d in decisions_in(curation)}
    return latest


def with_standings(
    proposals: list[RecordAnnotation],
) -> Iterator[tuple[RecordAnnotation, list[Standing]]]:
    decided = latest_decisions(proposals)
    current_keys = [row.subject.record.current_id for row in proposals]
    current = RecordVersion.objects.whole().in_bulk(current_keys)
    for row, key in zip(proposals, current_keys, strict=True):
        yield row, list(_standings(row, current.get(key, row.subject), decided[row.pk]))


def proposed_fields(row: RecordAnnotation, standings: list[Standing]) -> dict[str, Standing]:
    """Those that give a value, by their selector's name. It may be for a further identification."""
    annotated = row.subject.read()
    places = ((name, annotated.named(name)) for name in configuration().selectors)
    names = {place.shape: name for name, place in places if place}
    given = (s for s in standings if s.change.value and s.change.expectation != "remove")
    named = (
        (each.field.name if each.field else names.get(each.place.shape), each) for each in given
    )
    return {name: standing for name, standing in named if name}


def _standings(
    row: RecordAnnotation, current: RecordVersion, decided: dict[int, Decision]
) -> Iterator[Standing]:
    annotated = row.subject.read()
    today = annotated if current == row.subject else current.read()
    for number, change in enumerate(read_body(row.annotation.body)[1], start=1):
        then = annotated.locate(change.selector)
        field, warning = meant_as(change, annotated), misdirection(change, annotated)
        now = then if today is annotated else _place_today(change, field, today)
        is_held = current.number > row.subject.number and _holds(change, then, now, today)
        decision = decided.get(number, Decision(number, "undecided"))
        holder = current if is_held else None
        value = now.value if now else None
        yield Standing(number, change, then, value, holder, decision, field, warning)


def _place_today(change: Change, field: Selector | None, today: Document) -> Place | None:
    """A template follows, say, the preferred identification to wherever it is now."""
    with suppress(BadInput):
        return (field and today.named(field.name)) or today.locate(change.selector)
    return None


def _holds(change: Change, then: Place, now: Place | None, today: Document) -> bool:
    if now is None:
        return False
    alike = [place.value for place in today.places() if place.shape == now.shape]
    if change.expectation == "remove":
        return not alike if then.has_children else then.value not in alike
    if change.expectation == "add":
        return bool(change.value) and change.value in alike
    return bool(change.value) and change.value == now.value
