"""Every JSON reply that a test's client gets is checked against the OpenAPI description."""

from functools import cache

from jsonschema import Draft202012Validator


def _strict(schema):
    """As JSON Schema, and allowing no property that is not described."""
    if "items" in schema:
        schema = schema | {"items": _strict(schema["items"])}
    if "properties" in schema:
        properties = {name: _strict(each) for name, each in schema["properties"].items()}
        schema = schema | {"properties": properties, "additionalProperties": False}
    return schema | {"type": [schema["type"], "null"]} if schema.get("nullable") else schema


@cache
def _validator(viewset, action):
    schema = getattr(viewset, action).operation.gives["application/json"]["schema"]
    return Draft202012Validator(_strict(schema))


def check_as_described(response, reply):
    if reply.status < 300 and reply.headers.get("Content-Type") == "application/json":
        view, method = response.resolver_match.func, response.request["REQUEST_METHOD"].lower()
        if hasattr(view, "actions") and reply.content:
            _validator(view.cls, view.actions[method]).validate(reply.json)
