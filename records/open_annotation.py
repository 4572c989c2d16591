"""Annotations on records as RDF, in AnnoSys's mapping to Open Annotation."""

from collections.abc import Iterator
from datetime import datetime
from importlib.metadata import version
from typing import Any
from urllib.parse import quote

from pyoxigraph import Literal, NamedNode, Triple

from annotations.sparql.graphs import graph_name
from annotations.sparql.terms import agent_triples, term, without_addresses
from annotations.values.w3c.selectors import XPOINTER
from dwan_wire.timestamps import format_time
from records.changes import read_body
from records.decisions import decisions_in
from records.models import RecordAnnotation


def triples_of(row: RecordAnnotation, origin: str) -> list[Triple]:
    return without_addresses(_Description(row, origin).triples())


def indexed_triples(row: RecordAnnotation, origin: str) -> list[Triple]:
    """With the terms of other annotations too, so that one query finds both kinds."""
    common = _about(
        NamedNode(origin + row.path),
        ("owl:sameAs", graph_name(row.annotation.uuid, origin)),
        ("dcterms:creator", NamedNode(origin + row.annotation.owner.href)),
        ("dcterms:created", row.time),
    )
    return [*triples_of(row, origin), *common]


class _Description:
    def __init__(self, row: RecordAnnotation, origin: str) -> None:
        self.row, self.origin = row, origin
        self.node = NamedNode(origin + row.path)

    def part(self, name: str) -> NamedNode:
        return NamedNode(f"{self.node.value}#{name}")

    def triples(self) -> Iterator[Triple]:
        row, annotation = self.row, self.row.annotation
        motivation, software = term(f"annosys:{row.motivation}"), self.part("software")
        kind = "replying" if row.is_curation else "editing"
        if row.is_mass:
            kind = "linking"
        yield from _about(
            self.node,
            ("rdf:type", term("oa:Annotation")),
            ("rdfs:label", annotation.headline),
            ("oa:motivatedBy", motivation),
            ("oa:annotatedBy", NamedNode(self.origin + annotation.owner.href)),
            ("oa:annotatedAt", row.time),
            ("oa:serializedBy", software),
            ("oa:serializedAt", annotation.created),
        )
        yield from _about(
            motivation, ("rdf:type", term("oa:Motivation")), ("skos:broader", term(f"oa:{kind}"))
        )
        yield from _about(
            software,
            ("rdf:type", term("dctypes:Software")),
            ("foaf:name", f"DWAN {version('dwan')}"),
        )
        yield from agent_triples(annotation.owner, self.origin)
        if row.is_mass:
            for part in row.members().readable(None):
                yield from _about(self.node, ("oa:hasTarget", NamedNode(self.origin + part.path)))
        else:
            yield from self._curation(row.curated) if row.curated else self._proposal()

    def _proposal(self) -> Iterator[Triple]:
        record, state = self.row.subject, self.part("state")
        ids = (quote(part, safe="") for part in record.record.segments)
        specimen = NamedNode(":".join(["urn:lsid", *ids]))
        yield from _about(
            state,
            ("rdf:type", term("oa:TimeState")),
            ("oa:cachedSource", NamedNode(self.origin + record.path)),
            ("oa:when", record.cached.created),
        )
        changes = dict(enumerate(read_body(self.row.annotation.body)[1], start=1))
        for number, change in changes.items():
            target, selector = self.part(f"target-{number}"), self.part(f"selector-{number}")
            yield from _about(
                target,
                ("rdf:type", term("oa:SpecificResource")),
                ("oa:hasSource", specimen),
                ("oa:hasState", state),
                ("oa:hasSelector", selector),
            )
            yield from _about(
                selector,
                ("rdf:type", term("oa:FragmentSelector")),
                ("dcterms:conformsTo", NamedNode(XPOINTER)),
                ("rdf:value", change.selector),
                ("rdfs:label", change.label),
            )
            yield from self._body(
                number,
                target,
                ("rdf:type", term(f"annosys:{change.expectation.title()}")),
                ("rdf:value", change.value),
                ("dcterms:description", change.comment),
            )
        yield from self._group("oa:hasTarget", "target", list(changes), len(changes) > 1)
        yield from self._group("oa:hasBody", "body", list(changes), len(changes) > 1)

    def _curation(self, curated: RecordAnnotation) -> Iterator[Triple]:
        proposal, decisions = self.origin + curated.path, decisions_in(self.row)
        yield from _about(self.node, ("oa:hasTarget", NamedNode(proposal)))
        for decision in decisions:
            yield from self._body(
                decision.element,
                NamedNode(f"{proposal}#target-{decision.element}"),
                ("rdf:type", term("decision:Decision")),
                ("decision:has_result", term(f"annosys:{decision.result}")),
                ("dcterms:description", decision.comment),
            )
        yield from self._group("oa:hasBody", "body", [d.element for d in decisions], True)

    def _body(self, number: int, scope: NamedNode, *content: tuple[str, Any]) -> Iterator[Triple]:
        source = self.part(f"content-{number}")
        yield from _about(
            self.part(f"body-{number}"),
            ("rdf:type", term("oa:SpecificResource")),
            ("oa:hasScope", scope),
            ("oa:hasSource", source),
        )
        yield from _about(source, *content)

    def _group(
        self, relation: str, name: str, numbers: list[int], is_composite: bool
    ) -> Iterator[Triple]:
        items = [self.part(f"{name}-{number}") for number in numbers]
        yield from _about(self.node, (relation, self.part(name) if is_composite else items[0]))
        if is_composite:
            members = (("oa:item", item) for item in items)
            yield from _about(self.part(name), ("rdf:type", term("oa:Composite")), *members)


def _about(subject: NamedNode, *statements: tuple[str, Any]) -> Iterator[Triple]:
    for relation, value in statements:
        if isinstance(value, datetime):
            value = Literal(format_time(value), datatype=term("xsd:dateTime"))
        if value != "":
            node = Literal(value) if isinstance(value, str) else value
            yield Triple(subject, term(relation), node)
