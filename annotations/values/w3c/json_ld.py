"""Reading JSON-LD as tools write it: one value or a list, a string or an object."""

import re
from typing import Any
from urllib.parse import quote

Json = dict[str, Any]

CONTEXT = "http://www.w3.org/ns/anno.jsonld"

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_AUTHORITY = re.compile(
    r"//(?:[^@/?#\[\]]*@)?(?:\[[0-9A-Fa-f:.]+\]|[^:@/?#\[\]]*)(?::[0-9]*)?(?=[/?#]|\Z)"
)


def many(value: Any) -> list[Any]:
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def one_or_many(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values


def objects(value: Any) -> list[Json]:
    return [item for item in many(value) if isinstance(item, dict)]


def string(value: Any) -> str:
    return value if isinstance(value, str) else ""


def id_of(value: Any) -> str:
    return string(value.get("id") or value.get("@id")) if isinstance(value, dict) else string(value)


def types_of(value: Json) -> set[str]:
    """Without their prefixes: `oa:Annotation` is `Annotation`."""
    names = value.get("type") or value.get("@type")
    if isinstance(names, str) and names.isalpha():
        return {names}
    return {re.split(r"[:#/]", name.strip())[-1] for name in many(names) if isinstance(name, str)}


def first_text(value: Any) -> str:
    """Of a string, a list, a language map or a value object."""
    while isinstance(value, list | dict) and value:
        if isinstance(value, dict):
            value = [value.get("@value") or next(iter(value.values()))]
        value = value[0]
    return string(value)


def is_absolute(reference: str) -> bool:
    return bool(_SCHEME.match(reference))


def as_uri(link: str) -> str:
    """A DWAN link can be any string, and JSON-LD needs a URI."""
    link = link.strip()
    scheme = _SCHEME.match(link)
    rest = link[scheme.end() :] if scheme else ""
    authority = _AUTHORITY.match(rest)
    if not scheme or (rest.startswith("//") and not authority):
        return f"urn:dwan:link:{quote(link, safe='')}"
    host = authority[0] if authority else ""
    path, mark, fragment = rest[len(host) :].partition("#")
    return f"{scheme[0]}{_escaped(host, '[]')}{_escaped(path)}{mark}{_escaped(fragment)}"


def _escaped(part: str, also_safe: str = "") -> str:
    return re.sub(r"%(?![0-9A-Fa-f]{2})", "%25", quote(part, safe=f"%/?:@!$&'()*+,;={also_safe}"))
