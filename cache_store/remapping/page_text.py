"""The text of a page.

Tools disagree about white space, and agree on all else. So places are compared in the *squeezed*
text, which has none.
"""

import re
from dataclasses import dataclass

from django.utils.functional import cached_property
from selectolax.lexbor import LexborHTMLParser, LexborNode

from cache_store.remapping.layout import BareText, Span

HIDDEN = {"head", "iframe", "noscript", "script", "style", "template", "textarea", "title"}
BLOCKS = frozenset(
    """address article aside blockquote br caption dd details dialog div dl dt fieldset figcaption
    figure footer form h1 h2 h3 h4 h5 h6 header hr legend li main nav ol option p pre section
    summary table td th tr ul dwan-frame""".split()  # noqa: SIM905
)
TEXT_RULE = 1
"""Stored offsets are worked out anew when this goes up. Stored texts then need a migration."""
SHADOW_ROOT = "dwan-shadow-root"
CELL_BREAK = "\x1f"
_SPACE = re.compile(r"(\s+)")


def squeeze(text: str) -> str:
    return "".join(text.split())


def scope_of(node: LexborNode) -> LexborNode | None:
    """The root of the shadow tree that it is in."""
    outer = node.parent
    while outer is not None and outer.tag != SHADOW_ROOT:
        outer = outer.parent
    return outer


@dataclass(frozen=True)
class TextNode:
    node: LexborNode
    text: str
    start: int
    """In the squeezed text."""


class PageText:
    is_typeset = False
    """Its spaces are guessed from gaps, and some of its words were broken at a line's end."""

    def __init__(self, text: str) -> None:
        self.text = self.with_rows = text
        """`with_rows` has `CELL_BREAK` for each line break that is known to be inside a row."""

    @staticmethod
    def of_rows(with_rows: str) -> "PageText":
        page = PageText(with_rows.replace(CELL_BREAK, "\n"))
        page.with_rows = with_rows
        return page

    def __getitem__(self, span: Span) -> str:
        return self.text[span.start : span.end]

    @cached_property
    def squeezed(self) -> str:
        return squeeze(self.text)

    def as_seen(self) -> str:
        """With spaces for any words that the page hides."""
        return self.text

    def as_printed(self, span: Span) -> str:
        """With a hyphen and a line break wherever a word was broken."""
        return self[span]

    def as_drawn(self, page: int | None = None) -> list[Span]:
        """Its lines, or one page's, as other tools order them, if that is another way."""
        return []

    def widen(self, squeezed: Span) -> Span:
        """From the squeezed text to the real one."""
        return self._spaceless.widen(squeezed)

    def narrow(self, span: Span) -> Span:
        return self._spaceless.narrow(span)

    @cached_property
    def bare(self) -> BareText:
        return BareText(self.text)

    @cached_property
    def _spaceless(self) -> BareText:
        return BareText(self.text, _SPACE)


_Slotted = dict[tuple[int, str], list[LexborNode]]
"""What each shadow root's slot of each name is still to show."""


def _as_shown(node: LexborNode, slotted: _Slotted) -> list[LexborNode]:
    """A shadow tree is shown in place of an element's children, and has them in its slots."""
    children = list(node.iter(include_text=True))
    if root := next((child for child in children if child.tag == SHADOW_ROOT), None):
        for child in children:
            if child.tag not in (SHADOW_ROOT, "-comment"):
                name = (child.attributes.get("slot") or "") if child.is_element_node else ""
                slotted.setdefault((root.mem_id, name), []).append(child)
        return [root]
    if node.tag == "slot" and (root := scope_of(node)):
        return slotted.pop((root.mem_id, node.attributes.get("name") or ""), children)
    return children


class HtmlText(PageText):
    """The body's text, with a line break between blocks and one space for other white space."""

    def __init__(self, tree: LexborHTMLParser) -> None:
        self.tree = tree
        self.nodes: list[TextNode] = []
        self.extents: dict[int, Span] = {}
        """Of each element and text node in the squeezed text, by its `mem_id`."""
        rows = (row.split("\n") for row in "".join(self._walk()).split("\0"))
        cells = (filter(None, (" ".join(cell.split()) for cell in row)) for row in rows)
        with_rows = "\n".join(filter(None, map(CELL_BREAK.join, cells)))
        super().__init__(with_rows.replace(CELL_BREAK, "\n"))
        self.with_rows = with_rows

    def _walk(self) -> list[str]:
        """NUL ends a line, and a line feed ends one inside a table's row."""
        pieces, length, open_rows = [], 0, 0
        has_shadows, slotted = self.tree.css_first(SHADOW_ROOT) is not None, _Slotted()
        pending: list[tuple[LexborNode, int | None]] = (
            [(self.tree.root, None)] if self.tree.root else []
        )
        while pending:
            node, start = pending.pop()
            tag = node.tag
            if tag == "tr":
                open_rows += 1 if start is None else -1
            if tag in BLOCKS:
                pieces.append("\n" if open_rows and tag != "tr" else "\0")
            if tag == "-text":
                text, start = node.text_content or "", length
                self.nodes.append(TextNode(node, text, start))
                pieces.append(text.replace("\n", " "))
                length += len(squeeze(text))
            if start is not None:
                self.extents[node.mem_id] = Span(start, length)
            elif tag not in HIDDEN and tag != "-comment":
                pending.append((node, length))
                children = (
                    _as_shown(node, slotted) if has_shadows else list(node.iter(include_text=True))
                )
                pending.extend((child, None) for child in reversed(children))
        return pieces
