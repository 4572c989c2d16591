"""A row of any table, as a record of Simple Darwin Core."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.sax.saxutils import escape

from dwan_wire.limits import check_limit
from dwan_wire.text import clean_text
from records.documents.formats import DC_TERMS, DWC_TERMS, FORMATS
from records.documents.paths import split_tag
from records.documents.terms import GBIF_TERMS, OWN_TERMS
from records.importing.envelopes import Piece
from records.importing.growth import Growth

Terms = list[tuple[str, str]]
"""Tags and their values."""

IDENTIFICATION, MEDIA = f"{{{DWC_TERMS}}}Identification", f"{{{GBIF_TERMS}}}Multimedia"
MOST_EXTENSION_ROWS = 200

_FORMAT = FORMATS["dwcsimple"]
_PREFIXES = {DWC_TERMS: "dwc", DC_TERMS: "dcterms", GBIF_TERMS: "gbif", OWN_TERMS: "own"}
_DECLARED = "".join(f' xmlns:{prefix}="{uri}"' for uri, prefix in _PREFIXES.items())
# They change with each download, and would make a new version of every record.
_PASSING = {
    f"{{{GBIF_TERMS}}}{n}" for n in ("lastInterpreted", "lastCrawled", "lastParsed", "crawlId")
}
_COORDINATES = {f"{{{DWC_TERMS}}}decimal{name}" for name in ("Latitude", "Longitude")}
_COORDINATE = re.compile(r"[-−]?[0-9]{1,3}(?:[.,][0-9]+)?")


class Row(NamedTuple):
    place: str
    terms: Terms
    extensions: Iterable[tuple[str, Terms]] = ()
    dataset: tuple[tuple[str, str], ...] = ()
    """What its dataset says of itself."""


class Rows:
    """As an `Envelope`. `notes` are added to while the rows are read."""

    foreign_kind = ""

    def __init__(self, rows: Iterable[Row], notes: list[str], size: int, last_dataset: int) -> None:
        self._rows, self.notes, self._first = rows, notes, last_dataset + 1
        self.growth = Growth(size=size)

    def __iter__(self) -> Iterator[Piece]:
        datasets: dict[object, int] = {}
        for row in self._rows:
            if row.dataset not in datasets:
                datasets[row.dataset] = self._first + len(datasets)
                if row.dataset:
                    xml = f"<own:dataset{_DECLARED}>{_elements(row.dataset)}</own:dataset>"
                    yield Piece(datasets[row.dataset], None, "", xml.encode())
            yield Piece(datasets[row.dataset], _FORMAT, row.place, self._record(row))

    def why_no_units(self) -> str:
        return "The file is empty: it holds no records."

    def _record(self, row: Row) -> bytes:
        further = ((_name(tag), _elements(terms)) for tag, terms in row.extensions)
        nested = "".join(f"<{name}>{inner}</{name}>" for name, inner in further if inner)
        start = f'<SimpleDarwinRecord xmlns="{_FORMAT.namespace}"{_DECLARED}>'
        xml = f"{start}{_elements(row.terms)}{nested}</SimpleDarwinRecord>".encode()
        check_limit("DWAN_MAX_DOCUMENT_BYTES", len(xml), row.place)
        self.growth.add_unit(0, len(xml) - len(start))
        return xml


def _name(tag: str) -> str:
    namespace, name = split_tag(tag)
    return f"{_PREFIXES[namespace]}:{name}"


def _elements(terms: Iterable[tuple[str, str]]) -> str:
    """In the order of their tags, so that moving a column makes no new version."""
    written = []
    for tag, value in sorted((term for term in terms if term[1]), key=lambda term: term[0]):
        if tag not in _PASSING and (text := _tidy(tag, value)):
            written.append(f"<{(name := _name(tag))}>{escape(text)}</{name}>")
    return "".join(written)


def _tidy(tag: str, value: str) -> str:
    text = clean_text(value).strip().replace("\r\n", "\n").replace("\r", "\n")
    if tag in _COORDINATES and _COORDINATE.fullmatch(text):
        return text.replace(",", ".").replace("−", "-")
    return text.replace("\N{NO-BREAK SPACE}", " ")
