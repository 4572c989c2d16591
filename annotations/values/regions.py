"""The regions of an image that targets point at, as SVG shapes."""

import re
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import unquote

from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from annotations.values.w3c.json_ld import Json
from annotations.values.w3c.selectors import first_value

_NUMBER = r"(-?\d{1,9}(?:\.\d+)?)"
_BOX = re.compile(rf"(?:^|&)xywh=(pixel:|percent:)?{_NUMBER},{_NUMBER},{_NUMBER},{_NUMBER}")
_SHAPE = re.compile(r"<(?:\w+:)?(circle|ellipse|line|path|polygon|polyline|rect)\s([^<>]*)")
_GEOMETRY = re.compile(
    r"""(?<![\w-])(c?[xy][12]?|r[xy]?|width|height|points|d)=["']([\w\s.,%+-]*)["']"""
)


class Shape(NamedTuple):
    tag: str
    geometry: tuple[tuple[str, str], ...]


def shapes_in(selectors: list[Json], fragment: str) -> tuple[Shape, ...]:
    """Only the geometry of a user's SVG is taken over."""
    drawn = _SHAPE.findall(first_value(selectors, "SvgSelector", "value"))[:100]
    if not drawn and (box := _BOX.search(unquote(fragment.partition(":~:")[0]))):
        unit = "%" if box[1] == "percent:" else ""
        sides = zip(("x", "y", "width", "height"), box.groups()[1:], strict=True)
        return (Shape("rect", tuple((side, number + unit) for side, number in sides)),)
    return tuple(Shape(tag, tuple(_GEOMETRY.findall(attributes))) for tag, attributes in drawn)


def as_svg(shapes: Iterable[Shape]) -> SafeString:
    rows = ((shape.tag, format_html_join(" ", '{}="{}"', shape.geometry)) for shape in shapes)
    return format_html_join("", "<{} {}/>", rows)
