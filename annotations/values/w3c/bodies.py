"""A W3C annotation has any number of bodies. DWAN's one body is the first that is a comment."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

from annotations.values.bodies import Body
from annotations.values.w3c.json_ld import Json, first_text, id_of, many, string


def main_body(document: Json) -> Body:
    """With no comment, it is the tags, or else the links that the annotation makes."""
    if isinstance(document.get("bodyValue"), str):
        return Body(document["bodyValue"])
    if comment := _comment(document):
        return as_body(comment)
    if tags := tags_of(document):
        return Body(", ".join(tags))
    links = linked_bodies(document)
    return Body("\n".join(links), "text/uri-list") if links else Body("")


def stands_for_tags(body: Body, document: Json) -> bool:
    """The body only repeats them, for the clients that know no tags."""
    if not (document and body.content) or "bodyValue" in document:
        return False
    return bool(textual := _textual(document)) and all(map(_is_tag, textual))


def as_body(textual: Json) -> Body:
    return Body(textual["value"], first_text(textual.get("format")) or "text/plain")


def tags_of(document: Json) -> list[str]:
    return [body["value"] for body in _textual(document) if _is_tag(body)]


def relation_of(document: Json) -> str:
    """How the targets relate, such as "contradicts"."""
    return next((body["value"] for body in _textual(document) if _is_relation(body)), "")


def with_tags_and_relation(document: Json, tags: list[str], relation: str) -> Json:
    if (tags, relation) == (tags_of(document), relation_of(document)):
        return document
    bodies = many(document.get("body"))
    bodies = [b for b in bodies if not (_is_textual(b) and (_is_tag(b) or _is_relation(b)))]
    if "bodyValue" in document:  # The model allows it only where there is no other body.
        bodies.insert(0, textual_body(main_body(document)))
    purposes = [*((tag, "tagging") for tag in tags), *[(relation, "linking")] * bool(relation)]
    bodies += [{"type": "TextualBody", "value": value, "purpose": why} for value, why in purposes]
    rest = {name: value for name, value in document.items() if name != "bodyValue"}
    return rest | {"body": bodies}


def with_tags_renamed(document: Json, is_meant: Callable[[str], bool], name: str) -> Json:
    """The first such tag gets the name, and keeps all else that it says. The others go."""
    document = deepcopy(document)
    if meant := [body for body in _textual(document) if _is_tag(body) and is_meant(body["value"])]:
        for body in meant:
            body["value"] = name
        if isinstance(bodies := document["body"], list):
            repeats = {id(body) for body in meant[1:]}
            document["body"] = [body for body in bodies if id(body) not in repeats]
    return document


def further_comments(document: Json) -> list[Body]:
    comments = _comments(document)
    main = None if "bodyValue" in document else _main_among(comments)
    return [as_body(body) for body in comments if body is not main]


def linked_bodies(document: Json) -> list[str]:
    external = (body for body in _leaves(document.get("body")) if not _is_textual(body))
    sources = (body.get("source", body) if isinstance(body, dict) else body for body in external)
    return [link for link in map(id_of, sources) if link]


def textual_body(body: Body) -> Json:
    media_type = {"format": body.media_type} if body.media_type else {}
    return {"type": "TextualBody", "value": body.content, **media_type}


def with_content(document: Json, headline: str, body: Body) -> Json:
    """The document after an edit through another door, with all else as it was."""
    document = deepcopy(document)
    if headline != first_text(document.get("label")):
        document.pop("label", None)
        document |= {"label": headline} if headline else {}
    shown = main_body(document)
    if (shown.content, shown.media_type) == (body.content, body.media_type or "text/plain"):
        return document
    if "bodyValue" in document and body.media_type == "text/plain":
        document["bodyValue"] = body.content
    elif document.pop("bodyValue", None) is None and (comment := _comment(document)):
        comment["value"] = body.content
        if as_body(comment).media_type != body.media_type:
            comment["format"] = body.media_type
    else:
        others = many(document.get("body"))
        document["body"] = [textual_body(body), *others] if others else textual_body(body)
    return document


def _leaves(bodies: Any) -> list[Any]:
    leaves = []
    for body in many(bodies):
        leaves += _leaves(body["items"]) if isinstance(body, dict) and "items" in body else [body]
    return leaves


def _is_textual(body: Any) -> bool:
    return isinstance(body, dict) and isinstance(body.get("value"), str)


def _textual(document: Json) -> list[Json]:
    return list(filter(_is_textual, _leaves(document.get("body"))))


def _is_tag(body: Json) -> bool:
    if isinstance(purposes := body.get("purpose", ""), str):
        return purposes.endswith("tagging")
    return any(string(purpose).endswith("tagging") for purpose in many(purposes))


def _is_relation(body: Json) -> bool:
    return body.get("purpose") == "linking"


def _comment(document: Json) -> Json | None:
    return _main_among(_comments(document))


def _comments(document: Json) -> list[Json]:
    return [body for body in _textual(document) if not _is_tag(body)]


def _main_among(comments: list[Json]) -> Json | None:
    return min(comments, key=_is_relation, default=None)
