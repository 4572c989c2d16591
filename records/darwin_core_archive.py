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
from records.decisions import Standing, proposed_fields, with_standings
from records.documents.configuration import configuration
from records.documents.formats import DWC_TERMS
from records.documents.paths import parse_path, split_tag
from records.documents.summary import lasting_id
from records.documents.terms import OWN_TERMS, known_tag
from records.models import RecordAnnotation

Terms = dict[str, str]
"""Values by the URIs of their terms."""

_TEXT = "http://rs.tdwg.org/dwc/text/"
_KEY, _OTHERS = f"{DWC_TERMS}occurrenceID", f"{OWN_TERMS}otherCorrections"
_IDS = [DWC_TERMS + name for name in ("institutionCode", "collectionCode", "catalogNumber")]
_TABLES = {"Occurrence": "occurrence.csv", "Identification": "identification.csv"}
_ROLE = f"{DWC_TERMS}identificationVerificationStatus"  # Of one determination, not of a specimen.


def accepted_archive(curator: Principal, origin: str) -> IO[bytes]:
    """A temporary file. Its rows wait on the disk, since the columns are known only at the end."""
    with _Table() as occurrences, _Table() as identifications:
        for _, proposals in groupby(_accepted(curator), lambda pair: pair[0].subject.record_id):
            corrected: Terms = {}
            for row, standings in proposals:
                accepted = [each for each in standings if each.decision.result == "accepted"]
                corrected = corrected or _ids_of(row, occurrences)
                _correct(corrected, row, accepted)
                if determination := _determination(row, standings, origin):
                    identifications.add({_KEY: corrected[_KEY]} | determination)
            occurrences.add(corrected)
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
        self.columns, self.keys = {_KEY: None}, set[str]()
        return self

    def __exit__(self, *_: object) -> None:
        self._rows.close()

    def add(self, row: Terms) -> None:
        self.columns |= dict.fromkeys(row)
        self.keys.add(row[_KEY])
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
    curated = RecordAnnotation.objects.filter(curated__isnull=False).values("curated")
    found = RecordAnnotation.objects.curated_by(curator).filter(pk__in=curated)
    keys = found.order_by("version__record", "published", "pk").values_list("pk", flat=True)
    for batch in batched(list(keys), 200):
        rows = RecordAnnotation.objects.whole().in_bulk(batch)
        for row, standings in with_standings([rows[key] for key in batch if key in rows]):
            if any(each.decision.result == "accepted" for each in standings):
                yield row, standings


def _ids_of(row: RecordAnnotation, earlier: _Table) -> Terms:
    record = row.subject.record
    document = (record.current or row.subject).read()
    key = lasting_id(document)
    if key in earlier.keys:  # Two records may claim one id, and an archive's must differ.
        key = f"{key}#{record.key}"
    is_catalogued = not document.format.terms or document.has("//catalogNumber")
    return {_KEY: key} | dict(zip(_IDS[: 3 if is_catalogued else 2], record.ids, strict=False))


def _correct(terms: Terms, row: RecordAnnotation, accepted: list[Standing]) -> None:
    """A blank cell means no change, so what no term can say is put into words."""
    for standing in accepted:
        change, term = standing.change, _term_of(standing)
        is_further = change.expectation == "add" and standing.place.value is not None
        if term and change.value and change.expectation != "remove" and not is_further:
            if term != _ROLE or row.motivation != configuration().label_type:
                terms[term] = change.value
        elif change.value or change.expectation == "remove":
            said = f"{change.expectation} {change.label}: {change.value or standing.place.value}"
            terms[_OTHERS] = " | ".join(filter(None, [terms.get(_OTHERS), said]))


def _term_of(standing: Standing) -> str | None:
    """That of its template's field, or else its own name if the record is Darwin Core."""
    known, shape = standing.place.format, standing.place.shape
    if standing.field and (path := standing.field.paths.get("dwcsimple")):
        name = parse_path("/" + path.rpartition("/")[2])[-1].name
    else:
        name = shape[-1] if known.terms and len(shape) == len(known.spine) + 1 else ""
    uri = "".join(split_tag(known_tag(name) or ""))
    return uri if uri and uri != _KEY else None


def _determination(row: RecordAnnotation, standings: list[Standing], origin: str) -> Terms:
    """Empty unless a name is accepted, or else a mere confirmation of the record's."""
    names, proposed = configuration(), proposed_fields(row, standings)
    fields = {name: each for name, each in proposed.items() if each.decision.result == "accepted"}
    decisive = names.label_name if names.label_name in proposed else names.label_role
    if row.motivation != names.label_type or decisive not in fields:
        return {}
    owner, terms = row.annotation.owner, {f"{DWC_TERMS}scientificName": row.subject.name}
    terms |= {term: each.change.value for each in fields.values() if (term := _term_of(each))}
    return terms | {
        f"{DWC_TERMS}identificationID": origin + row.path,
        f"{DWC_TERMS}identifiedBy": owner.public_name,
        f"{DWC_TERMS}identifiedByID": owner.orcid and f"https://orcid.org/{owner.orcid}",
        f"{DWC_TERMS}dateIdentified": f"{row.time:%Y-%m-%d}",
    }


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
