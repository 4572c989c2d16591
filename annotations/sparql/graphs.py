"""A published annotation as a named graph."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from uuid import UUID

from django.dispatch import Signal
from pyoxigraph import NamedNode, Quad, RdfFormat, Triple, parse

from annotations.email_masking import masked_json
from annotations.models import Annotation
from annotations.sparql.terms import PREFIXES, agent_triples, term, without_addresses
from annotations.w3c.rdf import self_contained
from annotations.w3c.values import as_uri, is_absolute
from annotations.w3c.writing import Stored, document_of, w3c_path

describing = Signal()
"""Sent with `annotations` and `origin`. A receiver returns, by key, the triples of those that it
has a mapping of its own for."""

_LINK_KEYS = ("id", "source", "target")
# Only the server says who owns an annotation, and what was proposed or decided about a record.
_RESERVED = (PREFIXES["annosys"], PREFIXES["decision"], term("oa:annotatedBy").value)


def graph_name(uuid: UUID, origin: str) -> NamedNode:
    return NamedNode(origin + w3c_path(uuid))


def quads_of(annotations: list[Stored], origin: str) -> Iterator[Quad]:
    published = [stored for stored in annotations if stored.annotation.published]
    rows = [stored.annotation for stored in published]
    replies: Any = describing.send(Annotation, annotations=rows, origin=origin)
    special = {key: triples for _, reply in replies for key, triples in reply.items()}
    for stored in published:
        name = graph_name(stored.annotation.uuid, origin)
        for triple in special.get(stored.annotation.pk) or _triples(stored, name, origin):
            yield Quad(triple.subject, triple.predicate, triple.object, name)


def _triples(stored: Stored, node: NamedNode, origin: str) -> list[Triple]:
    owner = stored.annotation.owner
    # Copies come and go without a revision, so the index would not learn of it.
    document = masked_json(document_of(replace(stored, copies=defaultdict(list)), origin))
    stated = [
        triple for triple in _parsed(document) if _is_the_authors_to_say(triple, node, origin)
    ]
    known = [
        Triple(node, term("rdf:type"), term("oa:Annotation")),
        Triple(node, term("oa:annotatedBy"), NamedNode(origin + owner.href)),
        *agent_triples(owner, origin),
    ]
    return without_addresses(dict.fromkeys([*known, *stated]))


def _parsed(document: dict[str, Any]) -> Iterator[Triple]:
    """As far as it is JSON-LD, which a client's document need not be throughout."""
    for attempt in _readings(document):
        try:
            quads = parse(
                json.dumps(attempt),
                RdfFormat.JSON_LD,
                base_iri=document["id"],
                rename_blank_nodes=True,
            )
            yield from [quad.triple for quad in quads]
            return
        except (SyntaxError, ValueError):
            continue


def _readings(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    local = self_contained(_with_valid_links(document))
    yield local
    yield _without_keywords(local) | {"@context": local["@context"][0]}


def _with_valid_links(value: Any, key: str = "") -> Any:
    """The parser drops a link with, say, a space in it, and does not tell."""
    if isinstance(value, dict):
        return {name: _with_valid_links(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_valid_links(item, key) for item in value]
    is_link = key in _LINK_KEYS and isinstance(value, str) and is_absolute(value)
    return as_uri(value) if is_link else value


def _without_keywords(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_without_keywords, value))
    if not isinstance(value, dict):
        return value
    return {
        name: _without_keywords(item)
        for name, item in value.items()
        if not name.startswith("@") and (name != "id" or isinstance(item, str))
    }


def _is_the_authors_to_say(triple: Triple, own: NamedNode, origin: str) -> bool:
    subject = getattr(triple.subject, "value", "")
    if subject.startswith(f"{origin}/") and subject.partition("#")[0] != own.value:
        return False
    terms = (triple.subject, triple.predicate, triple.object)
    return not any(isinstance(t, NamedNode) and t.value.startswith(_RESERVED) for t in terms)
