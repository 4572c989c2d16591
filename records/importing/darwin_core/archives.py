"""Darwin Core Archives. Extensions wait in the scratch database, so they take little memory."""

import json
import posixpath
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from django.conf import settings

from dwan_wire.errors import BadInput, TooLarge, quoted
from dwan_wire.limits import check_limit
from dwan_wire.xml.parsing import Element, parse_xml
from records.documents.formats import DWC_TERMS
from records.documents.terms import GBIF_TERMS
from records.importing.darwin_core.delimited import Opener, cells_in, encoding_in, lines_in
from records.importing.darwin_core.descriptors import Table, dataset_in, tables_in
from records.importing.darwin_core.rows import (
    IDENTIFICATION,
    MEDIA,
    MOST_EXTENSION_ROWS,
    Row,
    Terms,
)
from records.importing.envelopes import UnknownFormat

_OCCURRENCES = {
    "occurrence",
    "darwincore",
    "simpledarwinrecord",
    "preservedspecimen",
    "materialentity",
}
_EXTENSIONS = {
    "identification": IDENTIFICATION,
    "multimedia": MEDIA,
    "image": MEDIA,
    "images": MEDIA,
}
_OCCURRENCE_ID, _PARENT_EVENT = f"{{{DWC_TERMS}}}occurrenceID", f"{{{DWC_TERMS}}}parentEventID"
_DATASET_KEY = f"{{{GBIF_TERMS}}}datasetKey"
_CORE = "core"
_DEEPEST_EVENT = 10


class Archive:
    def __init__(
        self, meta: str, members: dict[str, Opener], scratch: sqlite3.Connection, notes: list[str]
    ) -> None:
        self._folder, self._scratch, self._notes = posixpath.dirname(meta), scratch, notes
        self._meta, self._members = meta, {name.lower(): each for name, each in members.items()}
        self._dataset = lru_cache(maxsize=None)(self._read_dataset)

    def __iter__(self) -> Iterator[Row]:
        try:
            meta = self._xml(posixpath.basename(self._meta))
        except BadInput as refusal:
            raise BadInput(f"Its meta.xml cannot be read. {refusal}") from None
        core, extensions = tables_in(meta)
        is_plain = core.kind in _OCCURRENCES
        tables = [core] if is_plain else [each for each in extensions if each.kind in _OCCURRENCES]
        if not tables:
            raise UnknownFormat(f"an archive of {quoted(core.kind)} rows, without occurrences")
        self._scratch.execute("DELETE FROM joined")
        self._keep(extensions)
        if not is_plain:
            self._put_by(core, _CORE)
        whole = self._dataset(meta.get("metadata") or "eml.xml")
        for table in tables:
            for place, key, terms in self._rows(table):
                own = dict(terms)
                terms += [] if is_plain else self._inherited(key, set(own))
                further = self._joined(key, "" if is_plain else own.get(_OCCURRENCE_ID, ""))
                # GBIF's downloads mix datasets, and describe each.
                described = f"dataset/{own.get(_DATASET_KEY)}.xml"
                dataset = self._dataset(described) if self._member(described) else whole
                yield Row(place, terms, further, dataset)

    def _keep(self, extensions: list[Table]) -> None:
        for table in extensions:
            if table.kind in _EXTENSIONS:
                self._put_by(table, _EXTENSIONS[table.kind])
        unread = (each for each in extensions if each.kind not in {*_EXTENSIONS, *_OCCURRENCES})
        if names := [quoted(name) for table in unread for name in table.files][:20]:
            self._notes.append(f"These extensions are not read: {', '.join(names)}.")

    def _put_by(self, table: Table, tag: str) -> None:
        rows = (
            (key, tag, dict(terms).get(_OCCURRENCE_ID, ""), json.dumps(terms))
            for _, key, terms in self._rows(table)
            if key
        )
        self._scratch.executemany("INSERT INTO joined VALUES (?, ?, ?, ?)", rows)

    def _joined(self, key: str, occurrence: str) -> list[tuple[str, Terms]]:
        """Under an event, a row may say which of its occurrences it is about."""
        query = "SELECT tag, terms FROM joined WHERE key = ? AND tag != ?"
        query += " AND (? = '' OR occurrence IN ('', ?)) ORDER BY rowid LIMIT ?"
        rows = self._scratch.execute(
            query, [key, _CORE, occurrence, occurrence, MOST_EXTENSION_ROWS]
        )
        return [(tag, json.loads(terms)) for tag, terms in rows]

    def _inherited(self, key: str, own: set[str]) -> Terms:
        """What its event says, and that event's parents, where the occurrence is silent."""
        found: dict[str, str] = {}
        for _ in range(_DEEPEST_EVENT):
            query = "SELECT terms FROM joined WHERE key = ? AND tag = ? LIMIT 1"
            if not (row := self._scratch.execute(query, [key, _CORE]).fetchone()):
                break
            terms = dict(json.loads(row[0]))
            found, key = terms | found, terms.get(_PARENT_EVENT, "")
        return [(tag, value) for tag, value in found.items() if tag not in own]

    def _rows(self, table: Table) -> Iterator[tuple[str, str, Terms]]:
        for name in table.files:
            if not (opened := self._member(name)):
                raise BadInput(f"Its meta.xml names {quoted(name)}, which is not in the archive.")
            try:
                with lines_in(opened, encoding_in(opened, table.encoding)) as lines:
                    rest = islice(lines, table.header_lines, None)
                    for line, cells in cells_in(rest, table.delimiter, table.quote):
                        place = f"{name[-200:]}, line {line + table.header_lines}"
                        yield place, table.key_in(cells), table.terms_in(cells)
            except BadInput as refusal:
                raise BadInput(f"{quoted(name)}: {refusal}") from None

    def _member(self, name: str) -> Opener | None:
        return self._members.get(posixpath.normpath(posixpath.join(self._folder, name)).lower())

    def _xml(self, name: str) -> Element:
        if not (opened := self._member(name)):
            raise BadInput(f"{quoted(name)} is not in the archive.")
        with opened() as file:
            content = file.read(settings.DWAN_MAX_DOCUMENT_BYTES + 1)
        check_limit("DWAN_MAX_DOCUMENT_BYTES", len(content), quoted(name))
        return parse_xml(content)

    def _read_dataset(self, name: str) -> tuple[tuple[str, str], ...]:
        """The records are worth having without it."""
        with suppress(BadInput, TooLarge):
            return dataset_in(self._xml(name))
        return ()
