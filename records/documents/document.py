"""One unit as a document of its own."""

import re
import unicodedata
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass

from django.utils.functional import cached_property
from lxml import etree

from dwan_wire.errors import BadInput, quoted
from dwan_wire.text import fold
from dwan_wire.xml.parsing import Element
from records.documents.configuration import FACETS, OPTIONAL, Selector, configuration
from records.documents.formats import XSI, Format
from records.documents.paths import parse_path, select
from records.documents.places import Place, locate, place_of, set_value

GBIF_ID = "gbif:"
_MAX_ID_LENGTH = 500
_DISK_BLOCK = 4096
_SCHEMA_HINT = f"{{{XSI}}}schemaLocation"


@dataclass(frozen=True)
class Document:
    format: Format
    root: Element

    def ids(self) -> tuple[str, str, str]:
        """The institution, collection and unit. Darwin Core may lack the first two."""
        return self._ids

    @cached_property
    def _ids(self) -> tuple[str, str, str]:
        institution, collection, unit = given = list(map(self._id, self.format.ids))
        if self.format.terms:
            self.occurrence_id()  # It may be too long.
            if not (unit := unit or self._id("occurrenceID") or self._id("gbifID")):
                raise BadInput("It has no occurrenceID, catalogNumber or gbifID.")
        elif not all(given):
            raise BadInput(f"It has no {self.format.ids[given.index('')].rpartition('/')[2]}.")
        return institution, collection, unit

    def occurrence_id(self) -> str:
        """What tells apart the rows of Darwin Core that share their three ids."""
        if not self.format.terms:
            return ""
        at_gbif = self._id("gbifID")
        return self._id("occurrenceID") or (at_gbif and GBIF_ID + at_gbif)

    def _id(self, path: str) -> str:
        full = path if path.startswith("/") else self._from_root(path)
        value, name = tidy_id(next(iter(self.values(full)), "")), path.rpartition("/")[2]
        if len(value) > _MAX_ID_LENGTH:
            raise BadInput(f"Its {name} is over {_MAX_ID_LENGTH} characters: {quoted(value)}.")
        return value

    def values(self, path: str) -> list[str]:
        return [found.text for found in select(self.root, parse_path(path)) if found.text]

    def has(self, path: str) -> bool:
        return bool(select(self.root, parse_path(path)))

    def locate(self, selector: str) -> Place:
        """By a path, or by the name that the configuration gives it."""
        if named := configuration().selectors.get(selector.strip()):
            selector = self._expanded(self._path_of(named))
        elif not selector.lstrip().startswith(("/", "#", "xmlns(", "xpointer(")):
            selector = self._from_root(selector.strip())
        return locate(self.format, self.root, selector)

    def _from_root(self, path: str) -> str:
        """A path without a leading slash starts inside the unit, or at an element above that."""
        first = re.split(r"[/\[]", path)[0].rpartition(":")[2]
        spine = self.format.spine
        return "/".join(["", *spine[: spine.index(first) if first in spine else None], path])

    def _path_of(self, selector: Selector) -> str:
        if path := selector.paths.get(self.format.name):
            return path
        raise BadInput(f"{selector.name} is not defined for {self.format.title}.")

    def _expanded(self, path: str) -> str:
        """A path may start from a {place}: the first of its choices that the record has.

        Of a choice with a `?`, the record need have only what comes before that.
        """
        name, brace, rest = path.removeprefix("{").partition("}")
        if not brace:
            return path
        choices = list(map(self._expanded, configuration().places[self.format.name][name]))
        had = (choice for choice in choices if self.has(choice.partition(OPTIONAL)[0]))
        return next(had, choices[-1]).replace(OPTIONAL, "/") + rest

    def named(self, name: str) -> Place | None:
        """None if the configuration has no such selector for this format."""
        selector = configuration().selectors.get(name)
        return self.locate(name) if selector and self.format.name in selector.paths else None

    def shown_name(self) -> str:
        if (place := self.named(configuration().label_name)) and place.value:
            return place.value
        return next(iter(self._facet("taxon")), "")

    def facets(self) -> dict[str, set[str]]:
        return {name: set(map(fold, self._facet(name))) for name in FACETS}

    def _facet(self, name: str) -> list[str]:
        paths = configuration().facets.get(name, {}).get(self.format.name, ())
        return [value for path in paths for value in self.values(path)]

    def places(self) -> Iterator[Place]:
        """Every element and attribute, in the document's order."""
        for element in self.root.iter():
            yield place_of(self.format, element)
            for name in element.attrib:
                if XSI not in name:
                    yield place_of(self.format, element, name)

    def with_values(self, values: dict[str, str]) -> "Document":
        root = deepcopy(self.root)
        for selector, value in values.items():
            set_value(root, self.locate(selector), value)
        return Document(self.format, root)


def tidy_id(text: str) -> str:
    """Spaces inside an id are kept, since collections tell units apart by them."""
    lines = (line.strip() for line in text.replace("\t", " ").splitlines())
    return unicodedata.normalize("NFC", " ".join(filter(None, lines)))


def assemble(known: Format, metadata: list[Element], unit: Element) -> Document:
    """The same bytes for the same content, whatever its prefixes, comments and indentation."""
    root = parent = etree.Element(known.tag(known.spine[0]), nsmap=known.prefixes)
    for element in metadata if known.terms else ():
        _copy_into(root, element)
    for name in known.spine[1:-1]:
        parent = etree.SubElement(parent, known.tag(name))
        for element in metadata if name == "DataSet" else ():
            _copy_into(parent, element)
    _copy_into(parent, unit)
    return Document(known, root)


def _copy_into(parent: Element, source: Element) -> None:
    attributes = {name: value for name, value in sorted(source.items()) if name != _SCHEMA_HINT}
    copy = etree.SubElement(parent, source.tag, attributes)
    if not len(source):
        copy.text = unicodedata.normalize("NFC", source.text or "").strip() or None
        return
    is_mixed = any((child.tail or "").strip() for child in source) or (source.text or "").strip()
    text = unicodedata.normalize("NFC", source.text or "")
    copy.text = text if is_mixed else text.strip() or None
    for child in source:
        _copy_into(copy, child)
        copy[-1].tail = child.tail if is_mixed else None


def as_bytes(document: Document) -> bytes:
    return etree.tostring(document.root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def common_head(known: Format, metadata: list[Element]) -> bytes:
    """How the bytes of all the documents with this metadata begin."""
    empty = as_bytes(assemble(known, metadata, etree.Element(known.tag(known.spine[-1]))))
    head = empty[: empty.rindex(b"<", 0, empty.rindex(b"/>"))]
    # Short metadata is not worth a file of its own. The declaration and the root's tag remain.
    is_worth_it = len(head) >= _DISK_BLOCK or (known.terms and metadata)
    return head if is_worth_it else b"".join(head.splitlines(keepends=True)[:2])


def from_bytes(known: Format, data: bytes) -> Document:
    parser = etree.XMLParser(remove_blank_text=True, resolve_entities=False, collect_ids=False)
    return Document(known, etree.fromstring(data, parser))
