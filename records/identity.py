"""Which record a document is a version of.

The three ids name a record. Where rows share them but differ in their `occurrenceID`, the first to
arrive keeps the plain URI, and the others are its twins.
"""

from collections.abc import Sequence

from records.documents.document import GBIF_ID, Document
from records.models import Record, digest


def records_for(
    documents: Sequence[Document], *, lock: bool = False, twins: bool = False
) -> list[Record]:
    """One that is not stored yet has no key, and may be given for several of the documents.

    `twins` says that they have been found to be twins already, among their neighbours in a file.
    """
    candidates = []
    for document in documents:
        ids, occurrence = document.ids(), document.occurrence_id()
        plain, twin = (Record.of(*ids, occurrence, is_twin=is_twin) for is_twin in (False, True))
        # It may have been stored under its occurrenceID, before it had a catalogue number.
        candidates.append((plain, twin, digest(*ids[:2], occurrence)))
    keys = {key for plain, twin, former in candidates for key in (plain.key, twin.key, former)}
    rows = Record.objects.filter(key__in=list(keys))
    known = {each.key: each for each in (rows.select_for_update(no_key=True) if lock else rows)}
    found = []
    for plain, twin, former in candidates:
        earlier = known.get(former) if twin.key not in known and plain.key not in known else None
        if earlier and earlier.pk and earlier.occurrence == twin.occurrence:
            found.append(earlier)
            continue
        first = known.get(plain.key, plain)
        is_twin = (
            twins or twin.key in known or _differ(_occurrence_of(first), twin.occurrence or "")
        )
        if not is_twin and len(documents) > 1:
            first.occurrence = first.occurrence or twin.occurrence  # The next may differ from it.
        found.append(
            known.setdefault(twin.key, twin) if is_twin else known.setdefault(plain.key, plain)
        )
    return found


def _occurrence_of(record: Record) -> str:
    if record.occurrence is None:  # It was stored before anybody asked.
        record.occurrence = record.current.read().occurrence_id() if record.current else ""
    return record.occurrence


def _differ(one: str, other: str) -> bool:
    """Nothing follows from a missing id, or from comparing GBIF's with a collection's."""
    are_comparable = one and other and one.startswith(GBIF_ID) == other.startswith(GBIF_ID)
    return bool(are_comparable) and one != other
