"""What the operator's XSD files say about an element."""

import re
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from dwan_wire.errors import BadInput, quoted
from records.documents.formats import FORMATS, Format
from records.documents.paths import split_tag
from records.documents.places import Place

_MAX_DEPTH = 9


def schemas() -> dict[str, Any]:
    """By their namespace."""
    return {schema.target_namespace: schema for schema in map(_load, settings.DWAN_RECORD_SCHEMAS)}


@cache
def _load(file: Path) -> Any:
    import xmlschema  # Slow to import, and most servers have no XSD.

    try:
        # Darwin Core imports Dublin Core from the web. That is left out, and its terms unchecked.
        with warnings.catch_warnings(action="ignore"):
            schema = xmlschema.XMLSchema(str(file), allow="local", validation="lax")
    except (xmlschema.XMLSchemaException, OSError, SyntaxError) as error:
        raise ImproperlyConfigured(f"DWAN_RECORD_SCHEMAS: {file} is no XSD: {error}") from None
    if schema.target_namespace not in {known.namespace for known in FORMATS.values()}:
        raise ImproperlyConfigured(f"DWAN_RECORD_SCHEMAS: {file} is for no format of records.")
    return schema


class Declaration:
    """Without an XSD, or for an element that it does not describe, anything goes."""

    def __init__(self, place: Place) -> None:
        self.is_unknown, self._declared = False, None
        if not place.hops or not (schema := schemas().get(place.format.namespace)):
            return
        declared = schema.maps.elements.get(place.hops[0].tag)
        for hop in place.hops[1:]:
            if declared is None:
                return
            if hop.is_attribute:
                declared = getattr(declared, "attributes", {}).get(hop.tag)
                continue
            children = _children(declared)
            is_open = None in children  # It has a wildcard.
            declared = children.get(hop.tag)
            self.is_unknown = declared is None and not is_open
        self._declared = declared

    @property
    def _simple_type(self) -> Any:
        kind = getattr(self._declared, "type", None)
        if kind is None or kind.is_simple():
            return kind
        return kind.content if kind.has_simple_content() else None

    @property
    def takes_value(self) -> bool:
        kind = getattr(self._declared, "type", None)
        return kind is None or kind.is_simple() or not kind.is_element_only()

    @property
    def values(self) -> list[str]:
        return list(map(str, getattr(self._simple_type, "enumeration", None) or ()))

    @property
    def help(self) -> str:
        declared = getattr(self._declared, "ref", None) or self._declared
        annotation = getattr(declared, "annotation", None)
        texts = ("".join(node.itertext()) for node in getattr(annotation, "documentation", ()))
        return " ".join(" ".join(texts).split())

    def check(self, value: str) -> None:
        kind = self._simple_type
        if kind is not None and (error := next(kind.iter_errors(value), None)):
            reason = re.sub(r"\s+", " ", error.reason or "").rstrip(".")[:200]
            name = split_tag(kind.name or kind.root_type.name or "value")[1]
            raise BadInput(f"{quoted(value)} is no valid {name}: {reason}.")


def _children(declared: Any) -> dict[str | None, Any]:
    return {child.name: child for child in declared.iterchildren()}


def declared_paths(known: Format) -> list[str]:
    """The elements that a unit may have, as far as there is an XSD to say so."""
    if not (schema := schemas().get(known.namespace)):
        return []
    declared = schema.maps.elements.get(known.tag(known.spine[0]))
    for name in known.spine[1:]:
        declared = _children(declared).get(known.tag(name)) if declared is not None else None
    return [] if declared is None else list(_leaves(declared, ()))


def _leaves(declared: Any, names: tuple[str, ...]) -> Iterator[str]:
    children = {tag: child for tag, child in _children(declared).items() if tag}
    if not children:
        yield "/".join(names)
    for tag, child in children.items() if len(names) < _MAX_DEPTH else ():
        namespace, name = split_tag(tag)
        yield from _leaves(child, (*names, f"dcterms:{name}" if "purl.org" in namespace else name))
