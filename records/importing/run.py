"""An import. A file is read to its end first, so that a broken one stores nothing."""

import hashlib
import sqlite3
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, islice
from operator import itemgetter
from typing import IO

from django.conf import settings

from dwan_wire.errors import BadInput, Refusal, TooLarge
from dwan_wire.limits import Readable, check_limit
from dwan_wire.xml.parsing import Element, parse_stored
from principals import allowances
from principals.models import Allowance, Principal
from records.documents.configuration import configuration
from records.documents.document import Document, as_bytes, assemble, common_head
from records.documents.formats import FORMATS
from records.importing.envelopes import Envelope
from records.importing.files import members_of
from records.importing.staging import staging
from records.models import RecordVersion, digest
from records.services.versions import Supply, room_needed, store_version

_MAX_PROBLEMS = 1000
_BATCH = 500
_UNITS_PER_STEP = 50
# Prefixes and indentation lengthen a document, and not by more than this unless it is odd.
_AMPLE_GROWTH = 10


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
            for name, opened in members_of(file):
                try:
                    with scratch, opened() as member:
                        yield from self._read(scratch, name, member)
                except (BadInput, TooLarge) as refusal:
                    if not name:
                        raise
                    self._report(name, f"{refusal} Nothing was taken from this file.")
                    (self.total,) = scratch.execute("SELECT count(*) FROM units").fetchone()
            for (name,) in scratch.execute("SELECT DISTINCT format FROM units"):
                if not configuration().has_templates(name):
                    self._report(
                        "",
                        f"{FORMATS[name].title} is not supported by the annotation templates. "
                        "Its records are kept, and can be annotated in the expert view.",
                    )
            if self.supplier:
                self._check_room(scratch, self.supplier)
            for place, document, head in self._documents(scratch):
                self._store(scratch, place, document, head)
                self.done += 1
                if self.done % _UNITS_PER_STEP == 0 or self.done == self.total:
                    yield

    def _read(self, scratch: sqlite3.Connection, name: str, file: Readable) -> Iterator[None]:
        (last,) = scratch.execute(
            "SELECT max(coalesce((SELECT max(dataset) FROM metadata), 0),"
            " coalesce((SELECT dataset FROM units ORDER BY rowid DESC LIMIT 1), 0))"
        ).fetchone()
        envelope, before = Envelope(file, None if name else self.charset, last + 1), self.total
        for piece in envelope:
            if piece.format is None:
                scratch.execute("INSERT INTO metadata VALUES (?, ?)", (piece.dataset, piece.xml))
                continue
            place = f"{name}{': ' * bool(name)}Unit {self.total - before + 1}, line {piece.line}"
            row = (piece.dataset, piece.format.name, place, piece.xml)
            scratch.execute("INSERT INTO units VALUES (?, ?, ?, ?)", row)
            self.total += 1
            if self.total % (40 * _UNITS_PER_STEP) == 0:
                yield
        self._weight += envelope.growth.total
        if self.total == before:
            self._report(name, envelope.why_no_units())
        for error in envelope.errors:
            self._report(name, f"The provider reports an error: {error}")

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
        units = scratch.execute("SELECT * FROM units ORDER BY rowid")
        for dataset, rows in groupby(units, itemgetter(0)):
            metadata, heads = _metadata(scratch, dataset), dict[str, bytes]()
            for _, name, place, xml in rows:
                if isinstance(metadata, Refusal):
                    yield place, metadata, b""
                    continue
                if name not in heads:
                    heads[name] = common_head(FORMATS[name], metadata) if self.total > 1 else b""
                unit = parse_stored(xml.decode())
                yield place, assemble(FORMATS[name], metadata, unit), heads[name]

    def _store(
        self, scratch: sqlite3.Connection, place: str, document: Document | Refusal, head: bytes
    ) -> None:
        try:
            if isinstance(document, Refusal):
                raise document
            ids, content = document.ids(), as_bytes(document)
        except (BadInput, TooLarge) as refusal:
            self._report(place, str(refusal))
            return
        key, sha256 = digest(*ids), hashlib.sha256(content).hexdigest()
        for (earlier,) in scratch.execute("SELECT sha256 FROM stored WHERE key = ?", [key]):
            if earlier != sha256:
                self._report(place, f"An earlier unit is {' : '.join(ids)} too, and was kept.")
            return
        scratch.execute("INSERT INTO stored VALUES (?, ?)", [key, sha256])
        version, is_new = store_version(self.supplier, document, content, self.supply, head)
        self._keys.append(version.pk)
        self._are_new.append(is_new)
        if not version.is_current:
            self._report(
                str(version.record),
                "This differs from the current version, and is kept beside it. Only a curator, an "
                "administrator or a fetch from the original provider can supersede that.",
            )

    def _report(self, where: str, problem: str) -> None:
        if len(self.problems) < _MAX_PROBLEMS:
            self.problems.append(f"{where}: {problem}" if where else problem)
        elif len(self.problems) == _MAX_PROBLEMS:
            self.problems.append(f"Problems after the first {_MAX_PROBLEMS} are not listed.")


def _metadata(scratch: sqlite3.Connection, dataset: int) -> list[Element] | Refusal:
    rows = "FROM metadata WHERE dataset = ?"
    (size,) = scratch.execute(f"SELECT total(length(xml)) {rows}", [dataset]).fetchone()
    try:
        check_limit("DWAN_MAX_DOCUMENT_BYTES", size, "The metadata of its dataset")
    except TooLarge as refusal:
        return refusal
    found = scratch.execute(f"SELECT xml {rows} ORDER BY rowid", [dataset])
    return [parse_stored(xml.decode()) for (xml,) in found]
