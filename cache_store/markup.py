"""Reading HTML as a browser does: its encoding, and its tree."""

import re

import webencodings
from selectolax.lexbor import LexborHTMLParser

from dwan_wire.errors import TooLarge

_COMMENT = re.compile(rb"<!--.*?(?:-->|\Z)", re.DOTALL)
_META = re.compile(rb"""<meta\s[^<>]*?charset\s*=\s*["']?\s*([\w.:-]+)""", re.IGNORECASE)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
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


def decode_page(data: bytes, charset: str = "", *, is_html: bool = True) -> str:
    """By its byte-order mark, the given charset, its own declaration, or else by its bytes."""
    head = data[:8192]
    meta = _META.search(_COMMENT.sub(b"", head)) if is_html else None
    declared = (match[1].decode() for match in (meta, _XML_DECLARATION.match(head)) if match)
    # A declaration that could be read as ASCII is wrong about being UTF-16.
    labels = (charset, *(label for label in declared if "16" not in label[3:6]))
    encoding = next(filter(None, map(webencodings.lookup, labels)), None)
    return webencodings.decode(data, encoding or ("utf-8" if _is_utf8(data) else "windows-1252"))[0]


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


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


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
