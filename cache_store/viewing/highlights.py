"""A copy as a document of its own, with its annotations marked and nothing left that could act."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise

from django.utils.html import escape
from selectolax.lexbor import LexborHTMLParser, LexborNode

from cache_store.capture.inlining import disarm
from cache_store.markup import parse_html
from cache_store.remapping.page_text import HtmlText, PageText, Span, TextNode
from cache_store.remapping.xpointer import raw_offset

DEFAULT_COLOUR = "#f3cb52"

# Translucent, so that overlapping marks add up and the page's own text colour stays readable.
_STYLE = """
mark.dwan { all: unset !important;
  background: color-mix(in srgb, var(--dwan) 45%, transparent) !important;
  border-bottom: 2px solid var(--dwan) !important; scroll-margin: 30vh !important; }
mark.dwan.changed { border-bottom-style: dashed !important; }
mark.dwan:target { outline: 2px solid #17616a !important; }
"""
_PLAIN = (
    '<!doctype html><title>Cached copy</title><pre style="white-space: pre-wrap; '
    'overflow-wrap: anywhere; font: 15px/1.6 ui-monospace, monospace; margin: 1rem">\n{}</pre>'
)
_LOADING_ATTRIBUTES = {
    "action",
    "background",
    "data",
    "formaction",
    "href",
    "poster",
    "src",
    "xlink:href",
}


@dataclass(frozen=True)
class Mark:
    name: str
    span: Span
    """In the squeezed text."""
    colour: str
    title: str
    is_changed: bool = False


def highlighted(page: PageText, marks: list[Mark]) -> str:
    if not isinstance(page, HtmlText):
        page = HtmlText(parse_html(_PLAIN.format(escape(page.text))))
    nodes = [node for node in page.nodes if node.text.strip()]
    starts = [node.start for node in nodes]
    marks_in: dict[int, list[Mark]] = {}
    for mark in marks:
        for index in range(
            max(bisect_right(starts, mark.span.start) - 1, 0), bisect_left(starts, mark.span.end)
        ):
            marks_in.setdefault(index, []).append(mark)
    for index, within in marks_in.items():
        _mark_up(page, nodes[index], within)
    disarm(page.tree)
    _cut_links(page.tree)
    if page.tree.head:
        style = page.tree.create_node("style")
        style.insert_child(_STYLE)
        page.tree.head.insert_child(style)
    return page.tree.html or ""


def _mark_up(page: HtmlText, node: TextNode, marks: list[Mark]) -> None:
    end = page.extents[node.node.mem_id].end
    ranges = [
        (
            0 if mark.span.start < node.start else raw_offset(node, mark.span.start),
            len(node.text) if mark.span.end > end else raw_offset(node, mark.span.end - 1) + 1,
        )
        for mark in marks
    ]
    for start, stop in pairwise(
        sorted({0, len(node.text), *(cut for cuts in ranges for cut in cuts)})
    ):
        piece: LexborNode | str = node.text[start:stop]
        covering = [
            (m, cuts) for m, cuts in zip(marks, ranges, strict=True) if cuts[0] <= start < cuts[1]
        ]
        for depth, (mark, cuts) in enumerate(covering):
            is_first = start == cuts[0] and mark.span.start >= node.start
            # Past a few layers nothing more shows, and each costs a copy of those inside it.
            if depth < 4 or is_first:
                piece = _wrapped(page.tree, piece, mark, is_first=is_first)
        node.node.insert_before(piece)
    node.node.decompose()


def _wrapped(
    tree: LexborHTMLParser, piece: LexborNode | str, mark: Mark, *, is_first: bool
) -> LexborNode:
    element = tree.create_node("mark")
    element.attrs["class"] = "dwan changed" if mark.is_changed else "dwan"
    element.attrs["style"] = f"--dwan: {mark.colour}"
    element.attrs["title"] = mark.title
    if is_first:
        element.attrs["id"] = mark.name
    element.insert_child(piece)
    return element


def _cut_links(tree: LexborHTMLParser) -> None:
    """The policy blocks loads, but a browser may still connect ahead to a link under the mouse."""
    for node in tree.css("*"):
        for name, value in node.attributes.items():
            is_inert = (value or "").startswith("#") or (
                node.tag != "a" and (value or "").startswith("data:")
            )
            if name in _LOADING_ATTRIBUTES and not is_inert:
                if node.tag == "a":
                    node.attrs[name] = "#dwan-nowhere"
                else:
                    del node.attrs[name]
        if "target" in node.attributes:
            del node.attrs["target"]
