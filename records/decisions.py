"""What curators have decided, and how a proposal stands against the record of today."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from dwan_wire.errors import BadInput
from records.changes import Change, read_body
from records.documents.configuration import configuration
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


def _standings(
    row: RecordAnnotation, current: RecordVersion, decided: dict[int, Decision]
) -> Iterator[Standing]:
    annotated = row.subject.read()
    today = annotated if current == row.subject else current.read()
    for number, change in enumerate(read_body(row.annotation.body)[1], start=1):
        then = annotated.locate(change.selector)
        now = then if today is annotated else _place_today(change, annotated, today)
        is_held = current.number > row.subject.number and _holds(change, then, now, today)
        decision = decided.get(number, Decision(number, "undecided"))
        holder = current if is_held else None
        yield Standing(number, change, then, now.value if now else None, holder, decision)


def _place_today(change: Change, annotated: Document, today: Document) -> Place | None:
    """A template follows, say, the preferred identification to wherever it is now."""
    hops = annotated.locate(change.selector).hops
    names = (
        name
        for name, selector in configuration().selectors.items()
        if {annotated.format.name, today.format.name} <= set(selector.paths)
        and annotated.locate(name).hops == hops
    )
    with suppress(BadInput):
        return today.locate(next(names, change.selector))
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
