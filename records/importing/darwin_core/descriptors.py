"""What a Darwin Core Archive says of itself, in `meta.xml` and in EML."""

import re
from dataclasses import dataclass

from dwan_wire.errors import BadInput, quoted
from dwan_wire.xml.parsing import Element
from records.documents.terms import OWN_TERMS, tags_for
from records.importing.darwin_core.delimited import MOST_COLUMNS
from records.importing.darwin_core.rows import Terms

_ESCAPES = {"\\t": "\t", "\\n": "\n", "\\r": "\r"}
_LONGEST_FACT = 500
_DATASET_FACTS = {
    "title": "{*}dataset/{*}title",
    "publisher": "{*}dataset/{*}creator/{*}organizationName",
    "rights": "{*}dataset/{*}intellectualRights",
    "contactName": "{*}dataset/{*}contact/{*}individualName",
    "contactEmail": "{*}dataset/{*}contact/{*}electronicMailAddress",
}


@dataclass(frozen=True)
class Table:
    kind: str
    """The last word of its row type, in lower case."""
    files: list[str]
    encoding: str | None
    delimiter: str
    quote: str
    header_lines: int
    key: int | None
    """The column of its id, or in an extension of the core's."""
    fields: list[tuple[str, int | None, str]]
    """Each one's tag, column and default."""

    def key_in(self, cells: list[str]) -> str:
        return _cell(cells, self.key)

    def terms_in(self, cells: list[str]) -> Terms:
        found = ((tag, _cell(cells, at) or default) for tag, at, default in self.fields)
        return [term for term in found if term[1]]


def _cell(cells: list[str], at: int | None) -> str:
    value = cells[at].strip() if at is not None and at < len(cells) else ""
    return "" if value == "\\N" else value  # A database's word for nothing.


def tables_in(meta: Element) -> tuple[Table, list[Table]]:
    """The core, and the extensions."""
    if (core := meta.find("{*}core")) is None:
        raise BadInput("Its meta.xml describes no <core>.")
    return _table(core), list(map(_table, meta.iterfind("{*}extension")))


def _table(described: Element) -> Table:
    """The defaults are those of the Darwin Core text guide."""
    fields = described.findall("{*}field")[:MOST_COLUMNS]
    tags = tags_for([field.get("term", "") for field in fields])
    key = next(described.iterchildren("{*}id", "{*}coreid"), None)
    return Table(
        re.split("[/#]", described.get("rowType", "Occurrence").strip())[-1].lower(),
        [(each.text or "").strip() for each in described.iterfind("{*}files/{*}location")],
        described.get("encoding"),
        _character(described, "fieldsTerminatedBy", ",") or ",",
        _character(described, "fieldsEnclosedBy", '"'),
        _number(described, "ignoreHeaderLines") or 0,
        None if key is None else _number(key, "index"),
        [(t, _number(f, "index"), f.get("default", "")) for t, f in zip(tags, fields, strict=True)],
    )


def _character(described: Element, name: str, default: str) -> str:
    given = described.get(name, default)
    # An XML parser turns a tab that is written as itself into a space.
    character = (
        "\t" if given == " " and name == "fieldsTerminatedBy" else _ESCAPES.get(given, given)
    )
    if len(character) > 1 or character in ("\n", "\r"):
        raise BadInput(f"Its meta.xml has {name}={quoted(given)}. Only one character can be read.")
    return character


def _number(element: Element, name: str) -> int | None:
    if not (given := element.get(name, "").strip()):
        return None
    if not re.fullmatch("[0-9]{1,6}", given):
        raise BadInput(f"Its meta.xml has {name}={quoted(given)}, which is no number.")
    return int(given)


def dataset_in(eml: Element) -> tuple[tuple[str, str], ...]:
    """Only what seldom changes, since any change makes a new version of every record."""
    found = ((name, eml.find(path)) for name, path in _DATASET_FACTS.items())
    texts = ((name, " ".join(each.itertext())) for name, each in found if each is not None)
    return tuple((f"{{{OWN_TERMS}}}{n}", " ".join(t.split())[:_LONGEST_FACT]) for n, t in texts)
