from collections.abc import Iterator

from dwan_wire.tables import csv_header, csv_row
from dwan_wire.timestamps import format_time
from principals.models import Principal
from records.decisions import with_standings
from records.models import RecordAnnotation

_COLUMNS = """
    institution collection unit version type element expectation old_value value comment annotator
    published curator decided curator_comment in_current_version selector annotation warning
"""


def accepted_corrections(curator: Principal, origin: str) -> Iterator[str]:
    """One row for each element in their scope whose latest decision is `accepted`."""
    yield csv_header(*_COLUMNS.split())
    found = RecordAnnotation.objects.curated_by(curator).with_a_decision()
    for batch in found.whole().in_batches():
        for row, standings in with_standings(batch):
            for standing in standings:
                change, decision = standing.change, standing.decision
                if decision.result == "accepted" and decision.curation:
                    yield csv_row(
                        *(*row.subject.record.ids, str(row.subject.number), row.motivation),
                        *(standing.place.path, change.expectation, standing.place.value or ""),
                        *(change.value, change.comment),
                        *_who_and_when(row),
                        *_who_and_when(decision.curation),
                        *(decision.comment, "yes" if standing.held_by else "no"),
                        *(change.selector, origin + row.path, standing.warning),
                        keep_numbers=True,
                    )


def _who_and_when(row: RecordAnnotation) -> tuple[str, str]:
    return row.annotation.owner.public_name, format_time(row.time)
