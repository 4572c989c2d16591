"""The corrections that a proposal makes, checked against its record."""

from collections.abc import Iterable
from dataclasses import dataclass

from lxml import etree
from lxml.builder import ElementMaker

from annotations.values.bodies import Body
from dwan_wire.errors import BadInput, quoted
from dwan_wire.limits import check_limit
from dwan_wire.xml.parsing import parse_stored
from records.documents.configuration import Selector, configuration
from records.documents.document import Document
from records.documents.places import Place
from records.documents.schemas import Declaration
from records.documents.values import checked_value
from records.evidence import Evidence

NAMESPACE = "urn:dwan:records"
EXPECTATIONS = ("update", "add", "remove")
WHOLE_RECORD = "The whole record"


@dataclass(frozen=True)
class Change:
    selector: str
    """Once checked, an XPointer to one place."""
    expectation: str = ""
    """Until checked, it may be empty: update the element, or add it where the record lacks it."""
    value: str = ""
    comment: str = ""
    label: str = ""
    asked_as: str = ""
    """The selector as it was given, which may mean another place in another record or version."""


class Checker:
    def __init__(self, document: Document) -> None:
        self.document = document
        self._templates = [
            (selector, document.locate(selector.name))
            for selector in configuration().selectors.values()
            if document.format.name in selector.paths
        ]

    def template_at(self, place: Place) -> Selector | None:
        return next((named for named, at in self._templates if at.hops == place.hops), None)

    def permitted_values(self, place: Place) -> list[str]:
        """A template's list holds for every element of its kind, in the expert view too."""
        lists = (named.values for named, at in self._templates if at.shape == place.shape)
        listed, declared = next(filter(None, lists), []), Declaration(place).values
        return [value for value in listed if value in declared or not declared] or declared

    def check_all(self, changes: list[Change]) -> list[Change]:
        if not changes:
            raise BadInput("Propose a value or write a comment for at least one element.")
        check_limit("DWAN_MAX_TARGETS", len(changes), "The number of elements", "elements")
        checked: dict[str, Change] = {}
        for change in map(self._check, changes):
            if checked.setdefault(change.selector, change) is not change:
                raise BadInput(f"{change.label}: This element is annotated twice.")
        return list(checked.values())

    def _check(self, change: Change) -> Change:
        place = self.document.locate(change.selector)
        named = self.template_at(place)
        unnamed = place.path if place.hops else WHOLE_RECORD
        label = named.label if named else unnamed
        try:
            expectation = _expectation(change, place)
            value = self._value(change.value.strip(), place, expectation)
            if not (value or change.comment.strip()):
                raise BadInput("Give a value, a comment or both.")
        except BadInput as refusal:
            raise BadInput(f"{label}: {refusal}") from None
        asked_as = change.asked_as or change.selector.strip()
        return Change(place.pointer, expectation, value, change.comment.strip(), label, asked_as)

    def _value(self, value: str, place: Place, expectation: str) -> str:
        declared = Declaration(place)
        if place.value is None and declared.is_unknown:
            raise BadInput(f"{place.format.title} has no such element.")
        if value and (place.has_children or not declared.takes_value):
            raise BadInput("This holds other elements, so it takes a comment but no value.")
        if not value or expectation == "remove":
            return value
        if permitted := self.permitted_values(place):
            spelt = {known.casefold(): known for known in permitted}
            if value.casefold() not in spelt:
                raise BadInput(f"{quoted(value)} is not permitted. Use {', '.join(permitted)}.")
            value = spelt[value.casefold()]
        declared.check(value := checked_value(place, value))
        return value


def _expectation(change: Change, place: Place) -> str:
    expectation = change.expectation.strip().lower()
    if not expectation:
        return "add" if place.value is None else "update"
    if expectation not in EXPECTATIONS:
        raise BadInput(f"The expectation {quoted(expectation)} is not update, add or remove.")
    if expectation != "add" and place.value is None:
        raise BadInput(f"The record has no such element to {expectation}. Add it instead.")
    return expectation


def meant_as(change: Change, annotated: Document) -> Selector | None:
    """The template's field that it was typed into, or else the one that is in its place."""
    selectors = configuration().selectors
    if change.asked_as in selectors and annotated.named(change.asked_as):
        return selectors[change.asked_as]
    hops = annotated.locate(change.selector).hops
    places = ((selector, annotated.named(name)) for name, selector in selectors.items())
    return next((selector for selector, place in places if place and place.hops == hops), None)


def misdirection(change: Change, annotated: Document) -> str:
    """A warning, if a template once took another element for this field than it does now."""
    meant, place = annotated.named(change.asked_as), annotated.locate(change.selector)
    if not meant or meant.hops == place.hops or change.expectation == "add":
        return ""
    label = configuration().selectors[change.asked_as].label
    return (
        f"This was typed as “{label}”, but points at another element: {place.path}, which is "
        f"{quoted(place.value or '')}. Leave that as it is. It belongs at {meant.path}."
    )


def corrected(document: Document, changes: list[Change]) -> Document:
    proposed = (change for change in changes if change.value and change.expectation != "remove")
    return document.with_values({change.selector: change.value for change in proposed})


def as_body(motivation: str, changes: list[Change], evidence: Iterable[Evidence] = ()) -> Body:
    make = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})
    root = make.proposal(type=motivation)
    for change in changes:
        texts = {"label": change.label, "value": change.value, "comment": change.comment}
        parts = (make(name, text) for name, text in texts.items() if text)
        asked = {"selector": change.selector, "expectation": change.expectation}
        root.append(make.element(*parts, **asked, askedAs=change.asked_as))
    for each in evidence:
        root.append(make.evidence(image=str(each.image), region=each.region, note=str(each.note)))
    etree.indent(root)
    return Body.of_xml(root, "application/xml")


def read_body(body: Body) -> tuple[str, list[Change]]:
    root = parse_stored(body.content) if body.is_xml else None
    if root is None or root.tag != f"{{{NAMESPACE}}}proposal":
        raise BadInput("The body of an annotation on a record must stay a <proposal>.")
    return root.get("type", ""), [
        Change(
            element.get("selector", ""),
            element.get("expectation", ""),
            element.findtext("{*}value", ""),
            element.findtext("{*}comment", ""),
            element.findtext("{*}label", ""),
            element.get("askedAs", ""),
        )
        for element in root.iterfind("{*}element")
    ]


def summary_of(body: Body) -> str:
    def said(change: Change) -> str:
        value = f"remove {change.value}".strip() if change.expectation == "remove" else change.value
        both = value and change.comment
        said = f"{value} ({change.comment})" if both else value or change.comment
        return f"{change.label}: {said}"

    return "; ".join(map(said, read_body(body)[1]))
