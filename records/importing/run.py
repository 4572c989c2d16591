"""An import. A file is read to its end first, so that a broken one stores nothing."""

import hashlib
import sqlite3
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import islice
from typing import IO, NamedTuple, cast

from django.conf import settings
from django.utils.functional import cached_property

from dwan_wire.errors import BadInput, Refusal, TooLarge
from dwan_wire.limits import check_limit
from dwan_wire.xml.parsing import Element, parse_stored
from principals import allowances
from principals.models import Allowance, Principal
from records.documents.configuration import configuration
from records.documents.document import Document, as_bytes, assemble, common_head
from records.documents.formats import FORMATS
from records.identity import records_for
from records.importing.envelopes import TAKEN, UnknownFormat
from records.importing.reporting import Problems, about_unread
from records.importing.sources import Source, sources_in
from records.importing.staging import staging
from records.models import RecordVersion
from records.services.batches import Unit, store_versions
from records.services.versions import Supply, room_needed

_BATCH = 500
_READ_PER_STEP, _STORED_PER_STEP, _BYTES_PER_STEP = 2000, 400, 2**21
_DATASETS_AT_HAND = 8
# Prefixes and indentation lengthen a document, and not by more than this unless it is odd.
_AMPLE_GROWTH = 10
_KEPT_BESIDE = (
    "This differs from the current version, and is kept beside it. Only a curator, an "
    "administrator or a fetch from the original provider can supersede that."
)
_BY_NUMBER_ALONE = (
    "This became a new version of an earlier record with the same catalogNumber. If it is another "
    "specimen, give it an institutionCode or an occurrenceID, and make the earlier version current."
)


class _Ready(NamedTuple):
    place: str
    document: Document
    content: bytes
    head: bytes


@dataclass
class RecordImport:
    supplier: Principal | None
    supply: Supply
    charset: str | None = None
    total: int = 0
    done: int = 0
    problems: list[str] = field(default_factory=list)
    _keys: "array[int]" = field(default_factory=lambda: array("q"))
    _are_new: bytearray = field(default_factory=bytearray)
    _weight: int = 0

    @property
    def count(self) -> int:
        return len(self._keys)

    @property
    def summary(self) -> str:
        new = sum(self._are_new)
        return f"{new} new, {self.count - new} already there, {self.total - self.count} left out."

    def results(self) -> Iterator[tuple[RecordVersion, bool]]:
        """Each unit's version, and whether this import made it."""
        for start in range(0, self.count, _BATCH):
            keys = self._keys[start : start + _BATCH]
            found = RecordVersion.objects.whole().in_bulk(list(keys))
            for key, is_new in zip(keys, self._are_new[start : start + _BATCH], strict=True):
                if key in found:
                    yield found[key], bool(is_new)

    def first_versions(self) -> list[RecordVersion]:
        """As many as a page can offer to choose from."""
        return [version for version, _ in islice(self.results(), settings.DWAN_MAX_TARGETS)]

    def run_through(self, file: IO[bytes]) -> None:
        for _ in self.run(file):
            pass

    def run(self, file: IO[bytes]) -> Iterator[None]:
        """Yields whenever there is progress to show."""
        with staging() as scratch:
            yield from self._read_all(scratch, file)
            for (name,) in scratch.execute("SELECT DISTINCT format FROM units"):
                if not configuration().has_templates(name):
                    self._told.add(
                        "",
                        f"{FORMATS[name].title} is not supported by the annotation templates. "
                        "Its records are kept, and can be annotated in the expert view.",
                    )
            if self.supplier:
                self._check_room(scratch, self.supplier)
            for batch in _in_batches(self._identified(scratch)):
                self._store(scratch, batch)
                yield
        self._told.sum_up()

    @cached_property
    def _told(self) -> Problems:
        return Problems(self.problems)

    def _read_all(self, scratch: sqlite3.Connection, file: IO[bytes]) -> Iterator[None]:
        unread = defaultdict[str, list[str]](list)
        for source in sources_in(file, self.charset, scratch):
            try:
                with scratch:
                    yield from self._read(scratch, source)
            except (BadInput, TooLarge) as refusal:
                if not source.name:
                    raise
                if isinstance(refusal, UnknownFormat):
                    unread[refusal.kind].append(source.name)
                else:
                    self._told.add(source.name, f"{refusal} Nothing was taken from this file.")
                (self.total,) = scratch.execute("SELECT count(*) FROM units").fetchone()
        if unread:
            self._told.add("", f"{about_unread(unread)} {TAKEN * (not self.total)}".strip())

    def _read(self, scratch: sqlite3.Connection, source: Source) -> Iterator[None]:
        (last,) = scratch.execute("SELECT coalesce(max(number), 0) FROM datasets").fetchone()
        name, before = source.name, self.total
        with source.opened(last) as pieces:
            for piece in pieces:
                last = max(last, piece.dataset)
                if piece.format is None:
                    scratch.execute(
                        "INSERT INTO metadata VALUES (?, ?)", (piece.dataset, piece.xml)
                    )
                    continue
                place = f"{name}{': ' * bool(name)}{piece.place}"
                row = (piece.dataset, piece.format.name, place, piece.xml)
                scratch.execute("INSERT INTO units VALUES (?, ?, ?, ?)", row)
                self.total += 1
                if self.total % _READ_PER_STEP == 0:
                    yield
        scratch.execute("INSERT INTO datasets VALUES (?)", [last])
        self._weight += pieces.growth.total
        if self.total == before and name and pieces.foreign_kind:
            raise UnknownFormat(pieces.foreign_kind)
        if self.total == before:
            self._told.add(name, pieces.why_no_units())
        for note in pieces.notes:
            self._told.add(name, note)

    def _check_room(self, scratch: sqlite3.Connection, supplier: Principal) -> None:
        """So that an import that does not fit stores nothing. Most fit without being measured."""
        ample = _AMPLE_GROWTH * (self._weight + self.total * self.supply.bytes_per_version)
        if ample <= Allowance.of(supplier).free_bytes:
            return
        needed, counted_head = 0, b""
        for _, document, head in self._documents(scratch):
            if isinstance(document, Document):
                size = room_needed(as_bytes(document), head, self.supply)
                if size and head != counted_head:
                    size, counted_head = size + len(head), head
                needed += size
        allowances.check_room(supplier, needed)

    def _documents(
        self, scratch: sqlite3.Connection
    ) -> Iterator[tuple[str, Document | Refusal, bytes]]:
        """Each with its place in the file, and the beginning that it shares with its neighbours."""
        metadata_of = lru_cache(maxsize=_DATASETS_AT_HAND)(partial(_metadata, scratch))

        @lru_cache(maxsize=_DATASETS_AT_HAND)
        def head_of(dataset: int, name: str) -> bytes:
            metadata = metadata_of(dataset)
            is_shared = self.total > 1 and isinstance(metadata, list)
            return common_head(FORMATS[name], cast(list[Element], metadata)) if is_shared else b""

        for dataset, name, place, xml in scratch.execute("SELECT * FROM units ORDER BY rowid"):
            if isinstance(metadata := metadata_of(dataset), Refusal):
                yield place, metadata, b""
            else:
                unit = parse_stored(xml.decode())
                yield place, assemble(FORMATS[name], metadata, unit), head_of(dataset, name)

    def _identified(self, scratch: sqlite3.Connection) -> Iterator[_Ready]:
        for place, document, head in self._documents(scratch):
            try:
                if isinstance(document, Refusal):
                    raise document
                document.ids()
                yield _Ready(place, document, as_bytes(document), head)
            except (BadInput, TooLarge) as refusal:
                self._told.add(place, str(refusal))
                self.done += 1

    def _store(self, scratch: sqlite3.Connection, batch: list[_Ready]) -> None:
        records, units = records_for([each.document for each in batch]), []
        for record, (place, document, content, head) in zip(records, batch, strict=True):
            sha256 = hashlib.sha256(content).hexdigest()
            earlier = scratch.execute("SELECT sha256 FROM stored WHERE key = ?", [record.key])
            if not (found := earlier.fetchone()):
                scratch.execute("INSERT INTO stored VALUES (?, ?)", [record.key, sha256])
                units.append(Unit(record, document, content, head))
            elif found[0] != sha256:
                problem = f"An earlier unit is {record} too, and was kept."
                self._told.add(place, problem, "An earlier unit has the same ids, and was kept.")
        vague = {r.key for r in records if r.pk and not (r.institution or r.occurrence)}
        for unit, outcome in zip(
            units, store_versions(self.supplier, units, self.supply), strict=True
        ):
            self._keys.append(outcome.version)
            self._are_new.append(outcome.is_new)
            if not outcome.is_current:
                self._told.add(str(unit.record), _KEPT_BESIDE)
            elif outcome.is_new and unit.record.key in vague:
                self._told.add(str(unit.record), _BY_NUMBER_ALONE)
        self.done += len(batch)


def _in_batches(units: Iterator[_Ready]) -> Iterator[list[_Ready]]:
    batch, size = [], 0
    for unit in units:
        batch.append(unit)
        size += len(unit.content)
        if len(batch) == _STORED_PER_STEP or size > _BYTES_PER_STEP:
            yield batch
            batch, size = [], 0
    yield batch


def _metadata(scratch: sqlite3.Connection, dataset: int) -> list[Element] | Refusal:
    rows = "FROM metadata WHERE dataset = ?"
    (size,) = scratch.execute(f"SELECT total(length(xml)) {rows}", [dataset]).fetchone()
    try:
        check_limit("DWAN_MAX_DOCUMENT_BYTES", size, "The metadata of its dataset")
    except TooLarge as refusal:
        return refusal
    found = scratch.execute(f"SELECT xml {rows} ORDER BY rowid", [dataset])
    return [parse_stored(xml.decode()) for (xml,) in found]
