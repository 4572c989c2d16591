"""Reading HTML as a browser does: its encoding, and its tree."""

import re

from selectolax.lexbor import LexborHTMLParser

from cache_store.encodings import decode_page
from dwan_wire.errors import TooLarge

_TAG = re.compile(r"<(/?)([A-Za-z][\w:-]*)")
_SELF_CLOSED = re.compile(r"<([A-Za-z][\w:-]*)(?:\s[^<>]*)?/>")
_VOID = {
    "area",
    "base",
    "br",
    "col",
    "embed",
    "hr",
    "img",
    "input",
    "link",
    "meta",
    "source",
    "wbr",
}
_NEVER_NESTED = {
    *_VOID,
    *("a", "dd", "dt", "li", "option", "p", "param", "td", "th", "tr", "track"),
    *("circle", "line", "path", "polygon", "polyline", "rect", "stop", "use"),
}
_MAX_DEPTH = 5000


def parse_page(data: bytes, media_type: str, charset: str) -> LexborHTMLParser:
    html = decode_page(data, charset)
    if "xhtml" in media_type:
        # Read as HTML, <script/> would swallow the rest of the page.
        html = _SELF_CLOSED.sub(
            lambda tag: tag[0] if tag[1] in _VOID else f"{tag[0][:-2]}></{tag[1]}>", html
        )
    return parse_html(html)


def parse_html(html: str) -> LexborHTMLParser:
    # The standard's algorithm takes time in the square of the depth.
    if html.count("<") > 2 * _MAX_DEPTH and _rough_depth(html) > _MAX_DEPTH:
        raise TooLarge(f"The HTML is nested over {_MAX_DEPTH:,} levels deep.")
    return LexborHTMLParser(html)


def _rough_depth(html: str) -> int:
    unclosed: dict[str, int] = {}
    depth = deepest = 0
    for closing, name in _TAG.findall(html.lower()):
        if name not in _NEVER_NESTED and (not closing or unclosed.get(name)):
            step = -1 if closing else 1
            unclosed[name] = unclosed.get(name, 0) + step
            depth += step
            deepest = max(deepest, depth)
    return deepest
