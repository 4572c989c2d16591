"""A body as safe HTML."""

from dataclasses import dataclass

import nh3
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt

from annotations.bodies import HTML_TYPES, Body
from annotations.display.notes import Note, note_in

MARKDOWN_TYPES = ("text/markdown", "text/x-markdown")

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


def show_body(body: Body) -> ShownBody:
    note = note_in(body)
    return ShownBody(_html(body, note), note)


def excerpt(body: Body, length: int = 240) -> str:
    if not body.is_xml and body.essence in MARKDOWN_TYPES:
        body = Body(_markdown.render(body.content[: length * 4]), "text/html")
    note = note_in(body)
    is_markup = note.is_source or body.essence in HTML_TYPES
    text = " ".join((body.plain_text() if is_markup else note.text)[: length * 4].split())
    return text if len(text) <= length else text[:length].rstrip() + "…"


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
