"""The regions of an image that targets point at, as SVG shapes."""

import re
from io import BytesIO
from urllib.parse import unquote

import imagesize
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from annotations.models import Target
from annotations.values.w3c.selectors import first_value
from cache_store.blobs import open_blob
from cache_store.models import CachedRepresentation

_NUMBER = r"(-?\d{1,9}(?:\.\d+)?)"
_BOX = re.compile(rf"(?:^|&)xywh=(pixel:|percent:)?{_NUMBER},{_NUMBER},{_NUMBER},{_NUMBER}")
_SHAPE = re.compile(r"<(?:\w+:)?(circle|ellipse|line|path|polygon|polyline|rect)\s([^<>]*)")
_GEOMETRY = re.compile(
    r"""(?<![\w-])(c?[xy][12]?|r[xy]?|width|height|points|d)=["']([\w\s.,%+-]*)["']"""
)


def size_of(cached: CachedRepresentation) -> tuple[int, int] | None:
    with open_blob(cached.blob) as file:
        head = file.read(2**20)
    try:
        width, height = imagesize.get(BytesIO(head))
    except Exception:  # The library lets its parsers' errors through, whatever their kind.
        return None
    return (int(width), int(height)) if width > 0 and height > 0 else None


def shapes_of(target: Target) -> SafeString | None:
    """Only the geometry of a user's SVG is taken over."""
    drawn = _SHAPE.findall(first_value(target.selectors, "SvgSelector", "value"))[:100]
    shapes = [(name, dict(_GEOMETRY.findall(attributes))) for name, attributes in drawn]
    if not shapes and (box := _BOX.search(unquote(target.fragment))):
        unit = "%" if box[1] == "percent:" else ""
        sides = zip(("x", "y", "width", "height"), box.groups()[1:], strict=True)
        shapes = [("rect", {side: number + unit for side, number in sides})]
    rows = ((name, format_html_join(" ", '{}="{}"', geometry.items())) for name, geometry in shapes)
    return format_html_join("", "<{} {}/>", rows) if shapes else None
