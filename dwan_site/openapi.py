"""The OpenAPI description. The XML documents are defined by the schema, which it points to."""

import re
from importlib.metadata import version
from typing import Any

from dwan_site.operations import OPERATIONS, PARAMETERS, Operation
from dwan_wire.xml.writing import NAMESPACE
from subscriptions.subjects import FIELDS

_ID_NAMES = {
    "aid": "An annotation's id",
    "cid": "A cached representation's id",
    "nid": "A notebook's id",
    "prid": "A principal's id",
    "sid": "A subscription's id",
    "tid": "A target's id",
}
_OTHER_NAMES = {"fragment": "The annotated place in the copy", "name": "Several segments"}
_W3C_EXAMPLE = {"type": "Annotation", "bodyValue": "At noon too.", "target": "https://example.org/"}
_XML_EXAMPLES = {
    "annotation": "<headline>Owls</headline><body><textBody><mimeType>text/plain</mimeType>"
    "<body>At noon too.</body></textBody></body>"
    "<targets><targetInfo><link>https://example.org/</link></targetInfo></targets>",
    "annotationBody": "<textBody><mimeType>text/plain</mimeType><body>At noon.</body></textBody>",
    "access": "read",
    "permissionList": "",
    "notebook": "<title>Birds</title>",
}
_ANY_OBJECT = {"schema": {"type": "object"}}
_TEXT = {"schema": {"type": "string"}}
_BINARY = {"type": "string", "format": "binary"}


def _json_like(example: dict[str, Any], *further_strings: str) -> dict[str, Any]:
    kinds: dict[type, Any] = {list: {"type": "array", "items": {}}, bool: {"type": "boolean"}}
    properties = {
        name: kinds.get(type(example.get(name)), {"type": "string"})
        for name in (*example, *further_strings)
    }
    return {
        "application/json": {
            "schema": {"type": "object", "properties": properties},
            "example": example,
        }
    }


_QUERY_FORM = _json_like({"query": "ASK { ?s a oa:Annotation }"})["application/json"]
_CONTENT: dict[str, dict[str, Any]] = {
    "text": {"text/plain": _TEXT},
    "page": {"text/html": _TEXT},
    "file": {"*/*": {"schema": _BINARY}},
    "JSON": {"application/json": _ANY_OBJECT, "application/xml": {}},
    "JSON-LD": {"application/ld+json": _ANY_OBJECT | {"example": _W3C_EXAMPLE}},
    "RDF": {"text/turtle": _TEXT, "application/rdf+xml": {}},
    "remap": _json_like({"link": "https://example.org/", "text": "Owls hunt at dusk."}, "html"),
    "page-query": _json_like(
        {"link": "https://example.org/", "images": [], "drafted": []}, "state"
    ),
    "note": _json_like(
        {"key": "1", "text": "Owls", "tags": [], "targets": [{"source": "https://example.org/"}]}
        | {"addresses": [], "keepsCredentials": False},
        *("headline", "relation", "colour", "audience", "replyTo"),
    ),
    "PDF": {"application/pdf": {"schema": _BINARY}},
    "CSV": {"text/csv": _TEXT},
    "records": {"application/xml": {"schema": _BINARY}, "application/zip": {"schema": _BINARY}},
    "proposal": _json_like(
        {
            "records": ["https://example.org/services/records/B/Herbarium/1"],
            "motivation": "Gathering",
            "elements": [{"selector": "Country", "expectation": "update", "value": "Peru"}],
            "publish": False,
        }
    ),
    "curation": _json_like({"decisions": [{"element": 1, "decision": "accepted", "comment": ""}]}),
    "subscription": _json_like({"link": "https://example.org/"}, *FIELDS),
    "ids": _json_like({"ids": []}),
    "Atom": {"application/atom+xml": {}},
    "SPARQL": {
        "application/x-www-form-urlencoded": _QUERY_FORM,
        "application/sparql-query": _TEXT,
    },
    "SPARQL results": {
        "application/sparql-results+json": _ANY_OBJECT,
        "application/sparql-results+xml": {},
        "text/csv": _TEXT,
        "text/tab-separated-values": _TEXT,
    },
    "upload": {
        "multipart/form-data": {
            "schema": {
                "type": "object",
                "required": ["metadata", "file"],
                "properties": {"metadata": {"type": "string"}, "file": _BINARY},
            }
        }
    },
}


def description(base_url: str) -> dict[str, Any]:
    paths: dict[str, Any] = {}
    for section, operations in OPERATIONS.items():
        for operation in operations:
            paths.setdefault(operation.path, {})[operation.method.lower()] = _operation(
                operation, section
            )
    return {
        "openapi": "3.0.3",
        "info": {
            "title": "DWAN",
            "version": version("dwan"),
            "description": f"XML documents follow {base_url}/SCHEMA/DASISH-schema.xsd.",
        },
        "servers": [{"url": base_url}],
        "security": [{"token": []}, {"password": []}, {"cookie": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer"},
                "password": {"type": "http", "scheme": "basic"},
                "cookie": {"type": "apiKey", "in": "cookie", "name": "sessionid"},
            }
        },
    }


def _operation(operation: Operation, section: str) -> dict[str, Any]:
    success: dict[str, Any] = {"description": operation.gives or "No content"}
    if operation.gives:
        success["content"] = _content(operation.gives)
    refusal = {"description": "A refusal that names its cause", "content": _CONTENT["text"]}
    result: dict[str, Any] = {
        "tags": [section],
        "operationId": re.sub(r"\W+", "_", f"{operation.method.lower()}{operation.path}").strip(
            "_"
        ),
        "summary": operation.summary,
        "parameters": [*map(_path_parameter, re.findall(r"{(\w+)}", operation.path))],
        "responses": {str(status): success for status in operation.statuses}
        | {"4XX": refusal, "503": refusal},
    }
    for name in operation.query.split():
        schema, meaning = PARAMETERS[name]
        result["parameters"] += [
            {"name": name, "in": "query", "description": meaning, "schema": schema}
        ]
    if not operation.path.startswith(("/api/", "/w3c/")):
        result["security"] = []
    if operation.takes:
        result["requestBody"] = {"content": _content(operation.takes)}
    return result


def _path_parameter(name: str) -> dict[str, Any]:
    schema = {"type": "string"} | ({"format": "uuid"} if name in _ID_NAMES else {})
    meaning = (_ID_NAMES | _OTHER_NAMES)[name]
    return {"name": name, "in": "path", "required": True, "description": meaning, "schema": schema}


def _content(kinds: str) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for kind in kinds.split(", "):
        content |= _CONTENT.get(kind) or {"application/xml": _xml(kind.strip("<>"))}
    return content


def _xml(root: str) -> dict[str, Any]:
    schema = {"type": "object", "xml": {"name": root, "namespace": NAMESPACE}}
    if root not in _XML_EXAMPLES:
        return {"schema": schema}
    return {
        "schema": schema,
        "example": f'<{root} xmlns="{NAMESPACE}">{_XML_EXAMPLES[root]}</{root}>',
    }
