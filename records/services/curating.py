from collections import Counter
from dataclasses import replace
from uuid import UUID

from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import BadInput, Forbidden, quoted
from principals.models import Principal
from records.changes import read_body
from records.decisions import RESULTS, Decision, latest_decisions
from records.documents.configuration import CURATION, MASS_CURATION
from records.models import RecordAnnotation, RecordAnnotationQuerySet
from records.services.proposals import create_row, link

EVERY_ELEMENT = 0


def open_to(curator: Principal, row: RecordAnnotation) -> RecordAnnotationQuerySet:
    """The proposal, or those parts of a mass annotation, that `curator` may decide on."""
    if row.is_curation or not row.published:
        raise BadInput("Only a published proposal can be curated.")
    if not (proposals := row.members().curated_by(curator)).exists():
        raise Forbidden("You are no curator of this record. An administrator gives that role.")
    return proposals


@one_transaction
def curate(curator: Principal, uuid: UUID, decisions: list[Decision]) -> RecordAnnotation:
    proposals = open_to(curator, RecordAnnotation.objects.fetch(curator, uuid))
    # Locked, so that two curators at once leave the right state.
    rows = list(proposals.select_for_update(of=["self"], no_key=True))
    if not decisions:
        raise BadInput("Decide on at least one element.")
    curations = [_curate(curator, row, decisions) for row in rows]
    settle(rows)
    return link(curator, curations, MASS_CURATION, f"Curation of {len(curations)} annotations")


def _curate(curator: Principal, row: RecordAnnotation, given: list[Decision]) -> RecordAnnotation:
    changes = read_body(row.annotation.body)[1]
    decisions = _checked(given, len(changes))
    lines = (f"{changes[d.element - 1].label}: {d.result}. {d.comment}".strip() for d in decisions)
    draft = Draft(
        f"Curation: {row.subject.record.unit}",
        Body("\n".join(lines)),
        [TargetDraft(row.annotation.href)],
    )
    curation = RecordAnnotation(
        motivation=CURATION,
        version=row.subject,
        curated=row,
        decisions=[[d.element, d.result, d.comment] for d in decisions],
    )
    return create_row(curator, draft, curation, publish=True)


def _checked(given: list[Decision], count: int) -> list[Decision]:
    decisions = []
    for decision in given:
        if decision.result not in RESULTS:
            raise BadInput(f"{quoted(decision.result)} is no decision. Use {', '.join(RESULTS)}.")
        if not 0 <= decision.element <= count:
            raise BadInput(f"There is no element {decision.element}: the annotation has {count}.")
        numbers = range(1, count + 1) if decision.element == EVERY_ELEMENT else [decision.element]
        decisions += [replace(decision, element=number) for number in numbers]
    ((number, times),) = Counter(decision.element for decision in decisions).most_common(1)
    if times > 1:
        raise BadInput(f"Element {number} has two decisions.")
    return sorted(decisions, key=lambda decision: decision.element)


def settle(proposals: list[RecordAnnotation]) -> None:
    """A proposal leaves the queue once none of its elements is undecided."""
    latest = latest_decisions(proposals)
    for row in proposals:
        decided = sum(decision.result != "undecided" for decision in latest[row.pk].values())
        row.is_settled = decided == len(read_body(row.annotation.body)[1])
    RecordAnnotation.objects.bulk_update(proposals, ["is_settled"], batch_size=200)
