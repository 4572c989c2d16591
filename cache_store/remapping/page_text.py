"""The text of a page.

Tools disagree about white space, and agree on all else. So places are compared in the *squeezed*
text, which has none.
"""

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from selectolax.lexbor import LexborHTMLParser, LexborNode

HIDDEN = {"head", "iframe", "noscript", "script", "style", "template", "textarea", "title"}
BLOCKS = frozenset(
    """address article aside blockquote br caption dd details dialog div dl dt fieldset figcaption
    figure footer form h1 h2 h3 h4 h5 h6 header hr legend li main nav ol option p pre section
    summary table td th tr ul""".split()  # noqa: SIM905
)
_SPACE = re.compile(r"(\s+)")


class Span(NamedTuple):
    start: int
    end: int


def squeeze(text: str) -> str:
    return "".join(text.split())


@dataclass(frozen=True)
class TextNode:
    node: LexborNode
    text: str
    start: int
    """In the squeezed text."""


class PageText:
    def __init__(self, text: str) -> None:
        self.text = text

    def __getitem__(self, span: Span) -> str:
        return self.text[span.start : span.end]

    @cached_property
    def squeezed(self) -> str:
        return squeeze(self.text)

    def as_seen(self) -> str:
        """With spaces for any words that the page hides."""
        return self.text

    def widen(self, squeezed: Span) -> Span:
        """From the squeezed text to the real one."""
        starts, squeezed_starts = self._word_starts

        def position(offset: int) -> int:
            word = bisect_right(squeezed_starts, offset) - 1
            return starts[word] + offset - squeezed_starts[word]

        return Span(position(squeezed.start), position(squeezed.end - 1) + 1)

    def narrow(self, span: Span) -> Span:
        starts, squeezed_starts = self._word_starts

        def position(offset: int) -> int:
            word = bisect_right(starts, offset) - 1
            return min(squeezed_starts[word] + offset - starts[word], squeezed_starts[word + 1])

        return Span(position(span.start), position(span.end))

    @cached_property
    def _word_starts(self) -> tuple[list[int], list[int]]:
        lengths = list(map(len, _SPACE.split(self.text)))
        return [0, *accumulate(lengths)][::2], [0, *accumulate(lengths[::2])]


class HtmlText(PageText):
    """The body's text, with a line break between blocks and one space for other white space."""

    def __init__(self, tree: LexborHTMLParser) -> None:
        self.tree = tree
        self.nodes: list[TextNode] = []
        self.extents: dict[int, Span] = {}
        """Of each element and text node in the squeezed text, by its `mem_id`."""
        lines = "".join(self._walk()).split("\0")
        super().__init__("\n".join(filter(None, (" ".join(line.split()) for line in lines))))

    def _walk(self) -> list[str]:
        pieces, length = [], 0
        pending: list[tuple[LexborNode, int | None]] = (
            [(self.tree.root, None)] if self.tree.root else []
        )
        while pending:
            node, start = pending.pop()
            tag = node.tag
            if tag in BLOCKS:
                pieces.append("\0")
            if tag == "-text":
                text, start = node.text_content or "", length
                self.nodes.append(TextNode(node, text, start))
                pieces.append(text)
                length += len(squeeze(text))
            if start is not None:
                self.extents[node.mem_id] = Span(start, length)
            elif tag not in HIDDEN and tag != "-comment":
                pending.append((node, length))
                children = list(node.iter(include_text=True))
                pending.extend((child, None) for child in reversed(children))
        return pieces
