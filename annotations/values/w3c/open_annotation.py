"""IIIF 2 and Mirador write Open Annotation, which says the same as W3C in other words."""

from typing import Any

from annotations.values.w3c.json_ld import Json, many, one_or_many, types_of

_NAMES = {
    "@id": "id",
    "@type": "type",
    "on": "target",
    "resource": "body",
    "full": "source",
    "chars": "value",
    "within": "scope",
    "style": "styleClass",
    "annotatedBy": "creator",
    "annotatedAt": "created",
    "dcterms:creator": "creator",
    "dcterms:created": "created",
    "dcterms:modified": "modified",
    "serializedAt": "generated",
}


def from_open_annotation(annotation: Json) -> Json:
    return _translated({name: value for name, value in annotation.items() if name != "@context"})


def _translated(value: Any) -> Any:
    if isinstance(value, list):
        return [_translated(item) for item in value]
    if not isinstance(value, dict):
        return value
    result: Json = {_NAMES.get(name) or name: _translated(item) for name, item in value.items()}
    for name in result.keys() & {"type", "motivation"}:
        result[name] = one_or_many([_without_prefix(word) for word in many(result[name])])
    kinds = types_of(value)
    if "chars" in value:
        result |= {"type": "TextualBody"} | ({"purpose": "tagging"} if "Tag" in kinds else {})
    if "Choice" in kinds:
        result["items"] = [*many(result.pop("default", None)), *many(result.pop("item", None))]
    # In the W3C model, alternative selectors are simply listed.
    if isinstance(selector := result.get("selector"), dict) and "Choice" in types_of(selector):
        result["selector"] = selector["items"]
    return result


def _without_prefix(word: Any) -> Any:
    return word.removeprefix("oa:").removeprefix("dctypes:") if isinstance(word, str) else word
