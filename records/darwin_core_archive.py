"""The accepted corrections as a Darwin Core Archive, for the collection's own database."""

import io
import json
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import IO

from django.conf import settings
from lxml import etree
from lxml.builder import E, ElementMaker

from dwan_wire import timestamps
from dwan_wire.batches import batched
from dwan_wire.tables import csv_row
from principals.models import Principal
from records.darwin_core_terms import KEY, Corrections, Terms, determination
from records.decisions import Standing, with_standings
from records.documents.document import Document
from records.documents.formats import DWC_TERMS
from records.documents.summary import lasting_id
from records.models import Record, RecordAnnotation

_TEXT = "http://rs.tdwg.org/dwc/text/"
_IDS = [DWC_TERMS + name for name in ("institutionCode", "collectionCode", "catalogNumber")]
_TABLES = {"Occurrence": "occurrence.csv", "Identification": "identification.csv"}


def accepted_archive(curator: Principal, origin: str) -> IO[bytes]:
    """A temporary file. Its rows wait on the disk, since the columns are known only at the end."""
    with _Table() as occurrences, _Table() as identifications:
        for _, group in groupby(_accepted(curator), lambda pair: pair[0].subject.record_id):
            proposals = list(group)
            record = (subject := proposals[0][0].subject).record
            document = (record.current or subject).read()
            ids, corrections = _ids_of(record, document, occurrences), Corrections(document)
            for row, standings in proposals:
                if determined := determination(row, standings, origin):
                    identifications.add({KEY: ids[KEY]} | determined)
                corrections.apply(row, standings, determined)
            occurrences.add(ids | corrections.terms())
        file = tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115
        tables = dict(zip(_TABLES, (occurrences, identifications), strict=True))
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for kind, table in tables.items():
                with io.TextIOWrapper(
                    archive.open(_TABLES[kind], "w"), "utf-8", newline=""
                ) as text:
                    text.writelines(table.lines())
            archive.writestr("meta.xml", _descriptor(tables))
            archive.writestr("eml.xml", _metadata(curator, origin))
    file.seek(0)
    return file


class _Table:
    def __enter__(self) -> "_Table":
        self._rows = tempfile.TemporaryFile("w+", dir=settings.FILE_UPLOAD_TEMP_DIR)
        self.columns, self.keys = {KEY: None}, set[str]()
        return self

    def __exit__(self, *_: object) -> None:
        self._rows.close()

    def add(self, row: Terms) -> None:
        self.columns |= dict.fromkeys(row)
        self.keys.add(row[KEY])
        print(json.dumps(row), file=self._rows)

    def lines(self) -> Iterator[str]:
        """A row on each line, since some readers take no line break inside a value."""
        yield _line(term.rpartition("/")[2] for term in self.columns)
        self._rows.seek(0)
        for row in map(json.loads, self._rows):
            yield _line(" ".join(row.get(term, "").splitlines()) for term in self.columns)


def _line(cells: Iterable[str]) -> str:
    return csv_row(*cells, keep_numbers=True).removesuffix("\r\n") + "\n"


def _accepted(curator: Principal) -> Iterator[tuple[RecordAnnotation, list[Standing]]]:
    """By record, and of one record in the order in which they were proposed."""
    found = RecordAnnotation.objects.curated_by(curator).with_a_decision()
    keys = found.order_by("version__record", "published", "pk").values_list("pk", flat=True)
    for batch in batched(list(keys), 200):
        rows = RecordAnnotation.objects.whole().in_bulk(batch)
        for row, standings in with_standings([rows[key] for key in batch if key in rows]):
            if any(each.decision.result == "accepted" for each in standings):
                yield row, standings


def _ids_of(record: Record, document: Document, earlier: _Table) -> Terms:
    key = lasting_id(document)
    if key in earlier.keys:  # Two records may claim one id, and an archive's must differ.
        key = f"{key}#{record.key}"
    is_catalogued = not document.format.terms or document.has("//catalogNumber")
    return {KEY: key} | dict(zip(_IDS[: 3 if is_catalogued else 2], record.ids, strict=False))


def _descriptor(tables: dict[str, _Table]) -> bytes:
    make = ElementMaker(namespace=_TEXT, nsmap={None: _TEXT})
    layout = {"encoding": "UTF-8", "fieldsTerminatedBy": ",", "linesTerminatedBy": "\\n"}
    layout |= {"fieldsEnclosedBy": '"', "ignoreHeaderLines": "1"}
    root = make.archive(metadata="eml.xml")
    for (kind, table), role, key in zip(
        tables.items(), ("core", "extension"), ("id", "coreid"), strict=True
    ):
        fields = [make.field(index=str(at), term=term) for at, term in enumerate(table.columns)]
        files = make.files(make.location(_TABLES[kind]))
        own = fields if role == "core" else fields[1:]
        root.append(
            make(role, files, make(key, index="0"), *own, rowType=DWC_TERMS + kind, **layout)
        )
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _metadata(curator: Principal, origin: str) -> bytes:
    namespace, now = "eml://ecoinformatics.org/eml-2.1.1", timestamps.now()
    creator, contact = (
        E(role, E.individualName(E.surName(curator.public_name))) for role in ("creator", "contact")
    )
    dataset = E.dataset(
        E.title("Accepted corrections"),
        creator,
        E.pubDate(f"{now:%Y-%m-%d}"),
        E.abstract(E.para(f"From {origin}. An empty cell means that nothing was corrected there.")),
        contact,
    )
    make = ElementMaker(namespace=namespace, nsmap={"eml": namespace})
    root = make.eml(dataset, packageId=f"{origin}/{timestamps.milliseconds(now)}", system=origin)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
