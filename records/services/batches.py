"""Storing many versions at once. New records go in together, and the others one by one."""

import hashlib
from collections import Counter, defaultdict
from typing import NamedTuple

from django.db import IntegrityError
from django.db.models import OuterRef, Subquery

from cache_store.blobs import continuation_of
from cache_store.models import Blob, CachedRepresentation
from dwan_wire import timestamps
from dwan_wire.database.inserting import insert
from dwan_wire.database.transactions import one_transaction
from principals import allowances
from principals.models import Principal
from records.documents.document import Document
from records.models import Record, RecordVersion
from records.services.versions import Supply, store_version


class Unit(NamedTuple):
    record: Record
    """As `records_for` gives it."""
    document: Document
    content: bytes
    head: bytes


class Outcome(NamedTuple):
    version: int
    is_new: bool
    is_current: bool = True


def store_versions(supplier: Principal | None, units: list[Unit], supply: Supply) -> list[Outcome]:
    """As `store_version` for each. They must be of different records."""
    outcomes = _unchanged(units)

    def alone(unit: Unit) -> RecordVersion:
        record, document, content, head = unit
        version, is_new = store_version(
            supplier, document, content, supply, head, is_twin=record.is_twin
        )
        outcomes[unit.record.key] = Outcome(version.pk, is_new, version.is_current)
        return version

    for first, *others in _new_by_head(units):
        # The first stores the head and pays for it, and is the pattern for the others.
        pattern = alone(first).cached
        if others and pattern.blob.head:
            outcomes |= _together(others, pattern, supply)
    for unit in units:
        if unit.record.key not in outcomes:
            alone(unit)
    return [outcomes[unit.record.key] for unit in units]


def _unchanged(units: list[Unit]) -> dict[str, Outcome]:
    known = {unit.record.current_id: unit for unit in units if unit.record.current_id}
    stored = RecordVersion.objects.filter(pk__in=known).values_list("pk", "cached__blob__sha256")
    return {
        known[key].record.key: Outcome(key, is_new=False)
        for key, sha256 in stored
        if sha256 == hashlib.sha256(known[key].content).hexdigest()
    }


def _new_by_head(units: list[Unit]) -> list[list[Unit]]:
    """Without those whose URL looks like another's, since their numbers must differ."""
    new = [u for u in units if not u.record.pk and u.head and u.content.startswith(u.head)]
    paths = Counter(unit.record.path_hash for unit in new)
    paths.update(
        Record.objects.filter(path_hash__in=list(paths)).values_list("path_hash", flat=True)
    )
    by_head = defaultdict(list)
    for unit in new:
        if paths[unit.record.path_hash] == 1:
            by_head[unit.head].append(unit)
    return list(by_head.values())


def _together(
    units: list[Unit], pattern: CachedRepresentation, supply: Supply
) -> dict[str, Outcome]:
    assert pattern.blob.head is not None
    number, rows = timestamps.milliseconds(timestamps.now()), []
    for record, document, content, head in units:
        if content.startswith(head) and (blob := continuation_of(pattern.blob.head, content)):
            version = RecordVersion(
                number=number,
                format=document.format.name,
                source=supply.source,
                name=document.shown_name(),
            )
            version.set_facets(document)
            rows.append((record, blob, version))
    try:
        _insert(rows, pattern, supply)
    except IntegrityError:  # Somebody else is bringing the same records, or has their bytes.
        return {}
    return {record.key: Outcome(version.pk, is_new=True) for record, _, version in rows}


@one_transaction
def _insert(
    rows: list[tuple[Record, Blob, RecordVersion]], pattern: CachedRepresentation, supply: Supply
) -> None:
    for row in (row for three in rows for row in three):
        row.pk = None  # It may be left from an attempt that lost a race.
    insert(*(record for record, _, _ in rows), *(blob for _, blob, _ in rows))
    copies = [_copy_like(pattern, blob, supply) for _, blob, _ in rows]
    insert(*copies)
    for (record, _, version), cached in zip(rows, copies, strict=True):
        version.record_id, version.cached_id = record.pk, cached.pk
    insert(*(version for _, _, version in rows))
    own = RecordVersion.objects.filter(record=OuterRef("pk")).values("pk")
    Record.objects.filter(pk__in=[record.pk for record, _, _ in rows]).update(current=Subquery(own))
    if pattern.uploader:
        allowances.charge(pattern.uploader, sum(cached.counted_bytes for cached in copies))


def _copy_like(pattern: CachedRepresentation, blob: Blob, supply: Supply) -> CachedRepresentation:
    shared = ("media_type", "charset", "tool", "kind", "uploader_id", "was_captured", "format")
    cached = CachedRepresentation(
        blob_id=blob.pk, **{name: getattr(pattern, name) for name in shared}
    )
    if pattern.uploader_id and blob.head:
        own_bytes = blob.size - blob.head.size + supply.bytes_per_version
        cached.count_as(cached.media_type, cached.tool, cached.kind, more=own_bytes)
    return cached
