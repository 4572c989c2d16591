"""RDF that is fit for the public."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from annotations.values.email_masking import ADDRESS_PROPERTY, masked
from annotations.w3c import rdf
from principals.models import Principal

PREFIXES = rdf.PREFIXES | {
    "annosys": "http://annosys.bgbm.org#",
    "decision": "https://decision-ontology.googlecode.com/svn/trunk/decision.owl#",
}


def term(name: str) -> NamedNode:
    prefix, _, local = name.partition(":")
    return NamedNode(PREFIXES[prefix] + local)


def agent_triples(person: Principal, origin: str) -> Iterator[Triple]:
    agent = NamedNode(origin + person.href)
    yield Triple(agent, term("rdf:type"), term("foaf:Person"))
    yield Triple(agent, term("foaf:name"), Literal(person.public_name))
    if person.institution:
        yield Triple(agent, term("schema:affiliation"), Literal(person.institution))


def without_addresses(triples: Iterable[Triple]) -> list[Triple]:
    """Wherever they stand. People who are known only by an address become blank nodes."""
    stand_ins: dict[str, BlankNode] = {}

    def cleaned(node: Any) -> Any:
        if isinstance(node, NamedNode):
            is_address = node.value.startswith(("mailto:", "acct:")) or _has_address(node)
            return stand_ins.setdefault(node.value, BlankNode()) if is_address else node
        if isinstance(node, Literal) and _has_address(node):
            return Literal(masked(node.value), language=node.language)
        return node

    return [
        Triple(cleaned(triple.subject), triple.predicate, cleaned(triple.object))
        for triple in triples
        if not ADDRESS_PROPERTY.search(triple.predicate.value)
        and not _has_address(triple.predicate)
    ]


def _has_address(node: NamedNode | Literal) -> bool:
    return masked(node.value) != node.value
