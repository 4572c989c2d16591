"""The tree of an HTML page, as a browser builds it. For a confined process."""

import re

from selectolax.lexbor import LexborHTMLParser, SelectolaxError

from cache_store.encodings import decode_page
from cache_store.formats.html.shadows import open_up
from dwan_wire.confinement.limits import Limits, within

HTML_TYPES = ("text/html", "application/xhtml+xml", "application/xml+xhtml")
_SELF_CLOSED = re.compile(r"<([A-Za-z][\w:-]*)(?:\s[^<>]*)?/>")
_VOID = re.compile("area|base|br|col|embed|hr|img|input|link|meta|source|wbr")
_FORMATTING = re.compile(
    r"</?(?:b|big|code|em|font|i|nobr|s|small|strike|strong|tt|u)(?:\s[^<>]*)?>", re.IGNORECASE
)


def parse_page(data: bytes, media_type: str, charset: str) -> LexborHTMLParser:
    html = decode_page(data, charset)
    if "xhtml" in media_type:
        # Read as HTML, <script/> would swallow the rest of the page.
        html = _SELF_CLOSED.sub(
            lambda tag: tag[0] if _VOID.fullmatch(tag[1]) else f"{tag[0][:-2]}></{tag[1]}>", html
        )
    return open_up(parse_html(html), parse_html)


def parse_html(html: str) -> LexborHTMLParser:
    try:
        return _parse_in_proportion(html)
    except MemoryError:
        # Unclosed ones are all opened anew in each paragraph. The text does not need them.
        return _parse_in_proportion(_FORMATTING.sub("", html))


def _parse_in_proportion(html: str) -> LexborHTMLParser:
    """Several times what the densest honest markup needs."""
    try:
        with within(Limits(0.5 + len(html) / 2**20, 16 * 2**20 + 150 * len(html))):
            return LexborHTMLParser(html)
    except SelectolaxError as error:  # Any text is HTML, so memory is all that can fail.
        raise MemoryError from error
