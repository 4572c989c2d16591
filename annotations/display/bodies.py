"""A body as safe HTML."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from annotations.display.markup import MARKDOWN_TYPES, rendered
from annotations.display.typesetting import LONGEST_FORMULA
from annotations.models import Content
from annotations.values.bodies import HTML_TYPES, Body
from annotations.values.notes import Note, note_in
from annotations.values.searching.matches import matches_in
from annotations.values.searching.words import Sought
from annotations.values.w3c.bodies import further_comments, linked_bodies, tags_of
from annotations.values.w3c.json_ld import Json, first_text, id_of, many
from dwan_wire.xml.parsing import parse_stored

_MOST_SEARCHED_FOR_A_SNIPPET = 300_000

SUMMARIES: dict[str, Callable[[Body], str]] = {}
"""By its root's tag, how the XML body that a higher app defines reads as text."""


class ShownBody(NamedTuple):
    html: SafeString
    note: Note
    tags: list[str]
    further: list[SafeString]
    links: list[str]
    provenance: str


def show_body(content: Content) -> ShownBody:
    body, document = content.body, content.w3c or {}
    note, author = note_in(body), getattr(content, "owner_id", None)
    if not document:
        (markup,) = rendered([body], author)
        return ShownBody(_html(body, note, markup), note, [], [], [], "")
    links = linked_bodies(document) if content.body_type != "text/uri-list" else []
    bodies = [content.comment, *further_comments(document)]
    notes = [note if bodies[0].content else Note(""), *map(note_in, bodies[1:])]
    html, *further = map(_html, bodies, notes, rendered(bodies, author))
    if "stylesheet" in document:
        note = replace(note, colour=content.colour)
    return ShownBody(html, note, tags_of(document), further, links, provenance_of(document))


def readable_text(body: Body) -> str:
    note = note_in(body)
    if note.is_source and (summary := SUMMARIES.get(str(parse_stored(body.content).tag))):
        return summary(body)
    return body.plain_text().strip() if note.is_source or body.essence in HTML_TYPES else note.text


def excerpt(body: Body, length: int = 240) -> str:
    if not body.is_xml and body.essence in MARKDOWN_TYPES:
        start = body.content[: length * 4]
        if "\\" in start:  # A formula that is cut off would lose its backslashes.
            start = body.content[: length * 4 + LONGEST_FORMULA]
        (html,) = rendered([replace(body, content=start)], is_typeset=False)
        body = body if html is None else Body(html, "text/html")
    text = " ".join(readable_text(body)[: length * 4].split())
    return text if len(text) <= length else text[:length].rstrip() + "…"


def matching_text(content: Content, sought: list[Sought]) -> str:
    """As much of the note as it takes to show a match."""
    start = excerpt(content.comment, 2000 if sought else 300)
    if not sought or matches_in(start, sought):
        return start
    bodies = [content.comment, *further_comments(content.w3c or {})]
    whole = " ".join(map(readable_text, bodies))[:_MOST_SEARCHED_FOR_A_SNIPPET]
    return whole if matches_in(whole, sought) else start


def authors_of(document: Json) -> list[str]:
    """Those that an imported annotation names."""
    creators = many(document.get("creator"))
    names = [
        first_text(c.get("name")) or id_of(c) if isinstance(c, dict) else id_of(c) for c in creators
    ]
    return list(filter(None, names))


def provenance_of(document: Json) -> str:
    if document.keys().isdisjoint(("creator", "created", "modified")):
        return ""
    names = authors_of(document)
    date = first_text(document.get("created") or document.get("modified"))[:10]
    parts = [f"by {', '.join(names)}" * any(names), f"on {date}" * bool(date)]
    return " ".join(["written", *filter(None, parts)]) if any(parts) else ""


def _html(body: Body, note: Note, markup: str | None) -> SafeString:
    if markup is not None:
        return mark_safe(markup)
    if note.is_source:
        return format_html("<pre><code>{}</code></pre>", note.text)
    text = body.plain_text() if body.essence in HTML_TYPES and not body.is_xml else note.text
    return format_html('<p class="plain">{}</p>', text)
