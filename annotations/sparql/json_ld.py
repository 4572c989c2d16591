"""The triples that an annotation's own JSON-LD states. For a confined process."""

import json
from collections.abc import Iterator
from typing import Any

from pyoxigraph import RdfFormat, parse, serialize

from annotations.values.w3c.json_ld import as_uri, is_absolute
from annotations.w3c.rdf import self_contained

_LINK_KEYS = ("id", "source", "target")
_MOST_GROWTH = 50


def as_n_triples(document: dict[str, Any]) -> bytes:
    """As far as it is JSON-LD, which a client's document need not be throughout."""
    most = _MOST_GROWTH * len(json.dumps(document))
    for attempt in _readings(document):
        try:
            quads = parse(json.dumps(attempt), RdfFormat.JSON_LD, base_iri=document["id"])
            lines = serialize((quad.triple for quad in quads), format=RdfFormat.N_TRIPLES) or b""
        except (SyntaxError, ValueError):
            continue
        if len(lines) <= most:
            return lines
    return b""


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
