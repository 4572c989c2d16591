"""RDF that is fit for the public."""

import re
from collections.abc import Iterable, Iterator
from typing import Any
from urllib.parse import unquote

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from annotations.w3c import rdf
from principals.models import Principal

PREFIXES = rdf.PREFIXES | {
    "annosys": "http://annosys.bgbm.org#",
    "decision": "https://decision-ontology.googlecode.com/svn/trunk/decision.owl#",
}
# Bounded, so that a long run of letters does not take quadratic time.
_ADDRESS = re.compile(r"[\w.+'-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63}){0,8}\.[^\W\d_]{2,63}")
_ADDRESS_PROPERTIES = ("/mbox", "/mbox_sha1sum", "/email", "#hasEmail")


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
    """Wherever they stand: ELAN, for one, puts its user's address into every comment."""
    stand_ins: dict[str, BlankNode] = {}

    def cleaned(node: Any) -> Any:
        if isinstance(node, NamedNode):
            is_address = node.value.startswith("mailto:") or _has_address(unquote(node.value))
            return stand_ins.setdefault(node.value, BlankNode()) if is_address else node
        if isinstance(node, Literal) and _has_address(node.value):
            return Literal(_ADDRESS.sub("[address removed]", node.value), language=node.language)
        return node

    return [
        Triple(cleaned(triple.subject), triple.predicate, cleaned(triple.object))
        for triple in triples
        if not triple.predicate.value.endswith(_ADDRESS_PROPERTIES)
        and not _has_address(unquote(triple.predicate.value))
    ]


def _has_address(text: str) -> bool:
    return "@" in text and bool(_ADDRESS.search(text))
