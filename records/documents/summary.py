"""What a record says beyond its templates' fields: its determinations, images and contact."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dwan_wire.xml.parsing import Element
from records.documents.document import Document
from records.documents.paths import parse_path, select

MOST_IMAGES = 24
_MOST_DETERMINATIONS = 50
_LONGEST_LINK = 2000
_NO_IMAGE = re.compile(r"sound|audio|video|moving|text|html|pdf|json|interactive|dataset", re.I)
_ANOTHER_FILE = re.compile(r"\.(mp[34]|wav|ogg|mov|pdf|html?|json|zip|txt|csv)(\?|$)", re.I)
_LINK = re.compile(r"https?://(?:(?![,;]\s*https?://)[^\s|<>\"])+", re.I)
_ADDRESS = re.compile(r"[\w.+'-]{1,64}@[\w-]+(?:\.[\w-]+)+", re.ASCII)


class Determination(NamedTuple):
    name: str
    qualifier: str
    who: str
    when: str
    remarks: str
    is_current: bool = False


class Picture(NamedTuple):
    link: str
    credit: str = ""


def determinations(document: Document) -> list[Determination]:
    """The current one first, and then the others from the latest."""
    if document.format.terms:
        current = _of_darwin_core(_unit(document))._replace(is_current=True)
        found = list(map(_of_darwin_core, _unit(document).iterfind("{*}Identification")))
        same = [
            each for each in found if each.name == current.name and current.when in ("", each.when)
        ]
        current = same[-1]._replace(is_current=True) if same and not current.who else current
        found = [current, *(each for each in found if each not in same[-1:])]
    else:
        named = document.named("PreferredFullScientificName")
        hop = next((h for h in named.hops if h.name == "Identification"), None) if named else None
        found = [
            _of_abcd(each)._replace(is_current=bool(hop) and at == ((hop and hop.position) or 1))
            for at, each in enumerate(_unit(document).iterfind("{*}Identifications/*"), start=1)
        ]
    ordered = sorted(
        found, key=lambda each: (each.is_current, _year_first(each.when)), reverse=True
    )
    return [each for each in ordered if each.name][:_MOST_DETERMINATIONS]


def _year_first(when: str) -> str:
    return "".join([*re.findall(r"\d{4}", when)[:1], when])


def _of_darwin_core(row: Element) -> Determination:
    name, authors = _text(row, "scientificName"), _text(row, "scientificNameAuthorship")
    whole = name if authors.strip("()") in name or not name else f"{name} {authors}"
    terms = ("identificationQualifier", "identifiedBy", "dateIdentified", "identificationRemarks")
    qualifier, who, when, remarks = (_text(row, term) for term in terms)
    return Determination(whole, qualifier, who, when.partition("T")[0], remarks)


def _of_abcd(found: Element) -> Determination:
    people = found.iterfind("{*}Identifiers//{*}FullName")
    return Determination(
        _text(
            found, ".//FullScientificNameString", ".//InformalNameString", ".//NameAuthorYearString"
        ),
        _text(found, ".//IdentificationQualifier"),
        _text(found, "Identifiers/IdentifiersText") or ", ".join(p.text or "" for p in people),
        _text(found, "Date/ISODateTimeBegin", "Date/DateText"),
        _text(found, "Notes"),
    )


def pictures(document: Document) -> list[Picture]:
    found: dict[str, Picture] = {}
    for links, kind, credit in _media(_unit(document)):
        for link in _LINK.findall(links[: MOST_IMAGES * _LONGEST_LINK]):
            is_other = _NO_IMAGE.search(kind) or _ANOTHER_FILE.search(link)
            if len(link) <= _LONGEST_LINK and not is_other:
                found.setdefault(link, Picture(link, credit))
    return list(found.values())[:MOST_IMAGES]


def _media(unit: Element) -> Iterator[tuple[str, str, str]]:
    """Links, what kind of file they are said to be, and whom they credit."""
    for row in unit.iterfind("{*}Multimedia"):
        credit = (_text(row, "rightsHolder", "creator", "Owner"), _text(row, "license", "rights"))
        kind = f"{_text(row, 'type')} {_text(row, 'format')}"
        yield _text(row, "accessURI", "identifier"), kind, " · ".join(filter(None, credit))
    for row in unit.iterfind("{*}MultiMediaObjects/*"):
        credit = (_text(row, "Creator"), _text(row, "IPR/Licenses//Text", "IPR/Copyrights//Text"))
        link = _text(row, "FileURI", "fileURI")
        yield link, _text(row, "Format"), " · ".join(filter(None, credit))
    for term in unit.iterfind("{*}associatedMedia"):
        yield term.text or "", "", ""


def contact_address(document: Document) -> str:
    """Of whoever looks after the content."""
    paths = ("//ContentContact/Email", "//dataset/contactEmail", "//TechnicalContact/Email")
    texts = (text for path in paths for text in document.values(path))
    return next((found[0] for text in texts if (found := _ADDRESS.search(text[:500]))), "")


def lasting_id(document: Document) -> str:
    """Its `occurrenceID`, or else the one that Darwin Core suggests making of the three ids."""
    own = _text(_unit(document), "occurrenceID", "UnitGUID")
    return own or ":".join(["urn:catalog", *document.ids()])


def _unit(document: Document) -> Element:
    return select(document.root, parse_path("/".join(["", *document.format.spine])))[0]


def _text(element: Element, *paths: str) -> str:
    """The first that there is. The paths are without namespaces."""
    texts = (element.findtext(re.sub(r"(\w+)", r"{*}\1", path)) for path in paths)
    return next((text.strip() for text in texts if text and text.strip()), "")
