"""A body as safe HTML."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import nh3
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt

from annotations.bodies import HTML_TYPES, Body
from annotations.display.notes import Note, colour_of, note_in
from annotations.models import Content
from annotations.w3c.bodies import further_comments, linked_bodies, tags_of
from annotations.w3c.values import Json, first_text, id_of, many
from dwan_wire.xml_parsing import parse_stored

MARKDOWN_TYPES = ("text/markdown", "text/x-markdown")

SUMMARIES: dict[str, Callable[[Body], str]] = {}
"""By its root's tag, how the XML body that a higher app defines reads as text."""

# Both libraries take quadratic time over some markup, so a body with more is shown as plain text.
_MAX_MARKDOWN_LENGTH = 100_000
_MAX_HTML_TAGS = 10_000

# Images are left out, so that opening a note tells no other host about it.
_markdown = MarkdownIt("js-default", {"breaks": True}).disable("image")
_cleaner = nh3.Cleaner(
    tags=nh3.ALLOWED_TAGS - {"img", "area", "map", "nav", "header", "footer", "aside"},
    url_schemes={"http", "https", "mailto"},
    link_rel="nofollow noopener noreferrer",
)


@dataclass(frozen=True)
class ShownBody:
    html: SafeString
    note: Note
    tags: list[str]
    further: list[SafeString]
    links: list[str]
    provenance: str


def show_body(content: Content) -> ShownBody:
    note, document = note_in(content.body), content.w3c or {}
    links = linked_bodies(document) if content.body_type != "text/uri-list" else []
    further = [_html(body, note_in(body)) for body in further_comments(document)]
    html, note = _html(content.body, note), replace(note, colour=colour_of(content))
    return ShownBody(html, note, tags_of(document), further, links, provenance_of(document))


def readable_text(body: Body) -> str:
    note = note_in(body)
    if note.is_source and (summary := SUMMARIES.get(str(parse_stored(body.content).tag))):
        return summary(body)
    return body.plain_text().strip() if note.is_source or body.essence in HTML_TYPES else note.text


def excerpt(body: Body, length: int = 240) -> str:
    if not body.is_xml and body.essence in MARKDOWN_TYPES:
        body = Body(_markdown.render(body.content[: length * 4]), "text/html")
    text = " ".join(readable_text(body)[: length * 4].split())
    return text if len(text) <= length else text[:length].rstrip() + "…"


def title_of(content: Content) -> str:
    return " ".join(content.headline.split())[:80] or excerpt(content.body, 80) or "Untitled"


def provenance_of(document: Json) -> str:
    creators = many(document.get("creator"))
    names = [
        first_text(c.get("name")) or id_of(c) if isinstance(c, dict) else id_of(c) for c in creators
    ]
    date = first_text(document.get("created") or document.get("modified"))[:10]
    parts = [f"by {', '.join(names)}" * any(names), f"on {date}" * bool(date)]
    return " ".join(["written", *filter(None, parts)]) if any(parts) else ""


def _html(body: Body, note: Note) -> SafeString:
    text = note.text
    if note.is_source:
        return format_html("<pre><code>{}</code></pre>", text)
    if not body.is_xml and body.essence in MARKDOWN_TYPES and len(text) <= _MAX_MARKDOWN_LENGTH:
        return mark_safe(_cleaner.clean(_markdown.render(text)))
    if not body.is_xml and body.essence in HTML_TYPES:
        if text.count("<") <= _MAX_HTML_TAGS:
            return mark_safe(_cleaner.clean(text))
        text = body.plain_text()
    return format_html('<p class="plain">{}</p>', text)
