"""The OpenAPI description, gathered from the routes. The XML schema defines the XML documents."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from django.urls import URLResolver, get_resolver

from dwan_wire.http.describing import STRING, TEXT, Content, Operation, Schema

_REFUSAL = {"description": "A refusal that names its cause", "content": TEXT}
_SIGN_INS = {
    "token": {"type": "http", "scheme": "bearer"},
    "password": {"type": "http", "scheme": "basic"},
    "cookie": {"type": "apiKey", "in": "cookie", "name": "sessionid"},
}


@dataclass(frozen=True)
class Route:
    section: str
    method: str
    path: str
    operation: Operation

    @property
    def parameters(self) -> dict[str, Schema]:
        return {
            name: STRING | {"description": given} if isinstance(given, str) else given
            for name, given in self.operation.query.items()
        }

    def as_listed(self) -> dict[str, str]:
        """For the reference page."""
        takes, gives = _in_words(self.operation.takes), _in_words(self.operation.gives)
        words = {"takes": takes, "gives": gives, "query": " ".join(self.parameters)}
        return words | {"method": self.method, "path": self.path, "summary": self.operation.summary}


def routes(resolver: URLResolver | None = None) -> Iterator[Route]:
    for pattern in (resolver or get_resolver()).url_patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern)
            continue
        view: Any = pattern.callback
        for method, action in getattr(view, "actions", {}).items():
            if method != "head":
                operation = getattr(view.cls, action).operation
                yield Route(view.cls.section, method.upper(), view.path, operation)


def description(base_url: str) -> dict[str, Any]:
    paths: dict[str, Any] = {}
    for route in routes():
        paths.setdefault(route.path, {})[route.method.lower()] = _described(route)
    about = f"XML documents follow {base_url}/SCHEMA/DASISH-schema.xsd."
    return {
        "openapi": "3.0.3",
        "info": {"title": "DWAN", "version": version("dwan"), "description": about},
        "servers": [{"url": base_url}],
        "security": [{name: []} for name in _SIGN_INS],
        "paths": paths,
        "components": {"securitySchemes": _SIGN_INS},
    }


def _described(route: Route) -> dict[str, Any]:
    operation = route.operation
    gives = operation.gives
    success = {"description": _in_words(gives) or "No content", "content": gives}
    statuses = operation.statuses or ((200,) if operation.gives else (204,))
    parameters = list(map(_path_parameter, re.findall(r"{(\w+)}", route.path))) + [
        {"name": name, "in": "query", "description": schema["description"], "schema": schema}
        for name, schema in route.parameters.items()
    ]
    result: dict[str, Any] = {
        "tags": [route.section],
        "operationId": re.sub(r"\W+", "_", route.method.lower() + route.path).strip("_"),
        "summary": operation.summary,
        "parameters": parameters,
        "responses": dict.fromkeys(map(str, statuses), success)
        | {"4XX": _REFUSAL, "503": _REFUSAL},
    }
    if not route.path.startswith(("/api/", "/w3c/")):
        result["security"] = []
    if operation.takes:
        result["requestBody"] = {"content": operation.takes}
    return result


def _path_parameter(name: str) -> dict[str, Any]:
    schema = STRING | {"format": "uuid"} if name.endswith("id") else STRING
    return {"name": name, "in": "path", "required": True, "schema": schema}


def _in_words(content: Content) -> str:
    roots = {kind: each["schema"].get("xml") for kind, each in content.items() if each}
    return ", ".join(f"<{root['name']}>" if root else kind for kind, root in roots.items())
