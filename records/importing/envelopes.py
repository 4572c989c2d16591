"""Finding the units in one XML file, whatever they are wrapped in."""

from collections.abc import Iterator
from dataclasses import dataclass

from lxml import etree

from dwan_wire.errors import BadInput, quoted
from dwan_wire.limits import Readable
from dwan_wire.xml.parsing import Element
from dwan_wire.xml.streaming import XmlStream
from records.documents.formats import FORMATS, Format
from records.documents.paths import split_tag
from records.documents.terms import OWN_TERMS
from records.importing.growth import Growth

TAKEN = (
    "Send ABCD, a BioCASE response, a Darwin Core Archive, GBIF's JSON, Simple Darwin Core, or a "
    "table with Darwin Core headings."
)
BIOCASE = "http://www.biocase.org/schemas/protocol/1.3"
_MAX_DIAGNOSTICS = 5
_UNITS = {known.tag(known.spine[-1]): known for known in FORMATS.values()}
_DATASETS = {known.tag("DataSet") for known in FORMATS.values() if "DataSet" in known.spine}
_OWN_NAMESPACES = tuple(
    f"{{{uri}}}" for known in FORMATS.values() for uri in known.prefixes.values()
)
_OWN_METADATA = f"{{{OWN_TERMS}}}dataset"
_ROOTS = {known.tag(known.spine[0]) for known in FORMATS.values()}


class UnknownFormat(BadInput):
    def __init__(self, kind: str) -> None:
        super().__init__(f"This is {kind}, so its format is not supported. {TAKEN}")
        self.kind = kind


@dataclass(frozen=True)
class Piece:
    """A unit, or with no format, an element of its dataset's metadata."""

    dataset: int
    format: Format | None
    place: str
    """In its file."""
    xml: bytes


class Envelope:
    def __init__(self, file: Readable, charset: str | None, last_dataset: int) -> None:
        self.growth = Growth(file)
        self._stream = XmlStream(self.growth, charset)
        self.dataset = last_dataset
        self._units = 0
        self.notes: list[str] = []
        """What a provider reports in a reply that otherwise looks fine."""
        self._content = ""
        """The outermost element that is no part of BioCASE's envelope."""
        self._is_response = self._has_known_format = False

    def __iter__(self) -> Iterator[Piece]:
        try:
            yield from self._pieces()
        except BadInput as refusal:
            if "Start tag expected" in str(refusal):
                raise UnknownFormat("not XML") from None
            if split_tag(self._content)[1].lower() == "html":
                raise UnknownFormat("a web page") from None
            raise

    def _pieces(self) -> Iterator[Piece]:
        open_piece = None
        for event, element in self._stream:
            if open_piece is not None and element is not open_piece:
                continue
            if event == "start":
                self._notice(element)
                open_piece = element if _is_piece(element) else None
                continue
            if element is open_piece:
                xml = etree.tostring(element, encoding="utf-8", with_tail=False)
                known = _UNITS.get(str(element.tag))
                weigh = self.growth.add_unit if known else self.growth.add_metadata
                weigh(self.dataset, len(xml) + _declarations(element))
                self._units += bool(known)
                place = f"Unit {self._units}, line {element.sourceline}"
                yield Piece(self.dataset, known, place, xml)
            elif split_tag(str(element.tag))[1] == "diagnostic":
                self._keep_error(element)
            open_piece = None
            self._stream.drop(element)

    def _notice(self, element: Element) -> None:
        tag = str(element.tag)
        self._is_response |= split_tag(tag)[0] == BIOCASE
        self._has_known_format |= tag in _ROOTS
        if tag in _DATASETS or tag in _ROOTS:
            self.dataset += 1
        if not self._content and (split_tag(tag)[0] != BIOCASE or tag.endswith("}capabilities")):
            self._content = tag

    def _keep_error(self, diagnostic: Element) -> None:
        severity = diagnostic.get("severity") or diagnostic.get("level") or ""
        text = " ".join((diagnostic.text or "").split())[:200]
        is_error = severity.upper() in ("ERROR", "FATAL", "CRITICAL")
        note = f"The provider reports an error: {text}"
        if is_error and note not in self.notes and len(self.notes) < _MAX_DIAGNOSTICS:
            self.notes.append(note)

    def why_no_units(self) -> str:
        namespace, name = split_tag(self._content)
        if namespace == BIOCASE:
            return "The provider answered with its capabilities, and with no records."
        if self._has_known_format or not name:
            source = "response" if self._is_response else "file"
            return f"The {source} is empty: it holds no records."
        where = f"in {quoted(namespace, 120)}" if namespace else "without a namespace"
        return f"The format is not supported: it starts with {quoted(name)} {where}. {TAKEN}"

    @property
    def foreign_kind(self) -> str:
        """Of a file that is none of ours."""
        namespace, name = split_tag(self._content)
        is_foreign = name and not (self._has_known_format or self._is_response)
        return f"XML that starts with {quoted(name)}" if is_foreign and namespace != BIOCASE else ""


def _is_piece(element: Element) -> bool:
    if element.tag in _UNITS:
        return True
    parent = element.getparent()
    if element.tag == _OWN_METADATA and parent is not None and parent.tag in _ROOTS:
        return True
    in_dataset = parent is not None and parent.tag in _DATASETS
    return in_dataset and split_tag(str(element.tag))[1] != "Units"


def _declarations(piece: Element) -> int:
    """About how long they get: a document declares another namespace wherever it is used."""
    names = (name for element in piece.iter() for name in (str(element.tag), *element.keys()))
    return sum(len(name) for name in names if not name.startswith(_OWN_NAMESPACES))
