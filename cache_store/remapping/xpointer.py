"""The paths that annotation tools write. A full XPath engine could be made to run for years."""

import re
from dataclasses import dataclass
from urllib.parse import unquote

from selectolax.lexbor import LexborNode

from cache_store.remapping.page_text import HtmlText, Span, TextNode, squeeze

_POINT = r"""string-range\((?P<path{0}>.{{1,2000}}?),\s*(?:''|""),\s*(?P<offset{0}>\d{{1,9}})\)"""
_RANGE = re.compile(
    rf"xpointer\(start-point\({_POINT.format(1)}\)/range-to\({_POINT.format(2)}\)\)"
)
_STEP = re.compile(
    r"(?P<axis>//?)(?:\w+:)?(?P<name>text\(\)|[A-Za-z][\w-]*|\*)"
    r"""(?:\[@(?P<attribute>[\w-]+)=(?P<quote>["'])(?P<value>.*?)(?P=quote)\])?"""
    r"(?:\[(?P<index>[1-9]\d{0,8})\])?"
)
_MAX_STEPS = 200


@dataclass(frozen=True)
class Point:
    path: str
    offset: int
    """In UTF-16 units, as browsers count."""


def parse_range(fragment: str) -> tuple[Point, Point] | None:
    """Wired-Marker's form of a selection."""
    if not (match := _RANGE.match(fragment) or _RANGE.match(unquote(fragment))):
        return None
    start, end = (Point(match[f"path{n}"], int(match[f"offset{n}"])) for n in (1, 2))
    return start, end


def resolve_range(page: HtmlText, start: Point, end: Point) -> Span | None:
    first, last = position_of(page, start), position_of(page, end)
    return Span(first, last) if first is not None and last is not None and first < last else None


def position_of(page: HtmlText, point: Point) -> int | None:
    """In the squeezed text."""
    node = find_node(page, point.path)
    if node is None or node.mem_id not in page.extents:
        return None
    units = node.text().encode("utf-16-le")
    if point.offset * 2 > len(units):
        return None
    before = units[: point.offset * 2].decode("utf-16-le", "ignore")
    extent = page.extents[node.mem_id]
    return min(extent.start + len(squeeze(before)), extent.end)


def find_node(page: HtmlText, path: str) -> LexborNode | None:
    nodes = [page.tree.root.parent] if page.tree.root and page.tree.root.parent else []
    position = 0
    for _ in range(_MAX_STEPS):
        if position == len(path) or not nodes:
            return nodes[0] if nodes else None
        # Only the first step may search the whole page.
        if not (step := _STEP.match(path, position)) or (
            position and step["axis"] == "//" and len(nodes) > 1
        ):
            return None
        nodes = [found for node in nodes for found in _select(node, step)]
        position = step.end()
    return None


def range_for(page: HtmlText, span: Span) -> str:
    """The pointer that Wired-Marker would write for this span of the squeezed text."""

    def point(offset: int, last: int) -> str:
        node = next(n for n in reversed(page.nodes) if n.start <= offset and n.text.strip())
        index = raw_offset(node, offset) + last
        units = len(node.text[:index].encode("utf-16-le")) // 2
        return f"string-range({_path_to(node.node)},'',{units})"

    return f"xpointer(start-point({point(span.start, 0)})/range-to({point(span.end - 1, 1)}))"


def raw_offset(node: TextNode, squeezed_offset: int) -> int:
    """Where in the node that character of the squeezed text stands."""
    remaining = squeezed_offset - node.start
    for word in re.finditer(r"\S+", node.text):
        if remaining < len(word[0]):
            return word.start() + remaining
        remaining -= len(word[0])
    return len(node.text)


def _select(node: LexborNode, step: re.Match[str]) -> list[LexborNode]:
    name = "-text" if step["name"] == "text()" else step["name"].lower()
    if step["axis"] == "//" and name != "-text":
        scope = node if node.is_element_node else node.parser
        found = scope.css(name)
    else:
        found = [
            child
            for child in node.iter(include_text=True)
            if (child.tag or "").lower() == name or (name == "*" and child.is_element_node)
        ]
    if step["attribute"]:
        elements = (each for each in found if each.is_element_node)
        found = [e for e in elements if e.attributes.get(step["attribute"]) == step["value"]]
    return found[int(step["index"]) - 1 : int(step["index"])] if step["index"] else found


def _path_to(node: LexborNode) -> str:
    steps = []
    while node.parent is not None:
        twins = [c.mem_id for c in node.parent.iter(include_text=True) if c.tag == node.tag]
        name = "text()" if node.is_text_node else node.tag
        steps.append(f"/{name}[{twins.index(node.mem_id) + 1}]")
        node = node.parent
    return "".join(reversed(steps))
