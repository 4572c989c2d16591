"""The words in HTML or XML. Every write and every list needs them, so no tree is built.

Each pattern takes all that it looks at, to the end of the text if need be. So it takes linear time.
"""

import html
import re

from dwan_wire.text import clean_text

_BLOCKS = (
    "address|article|blockquote|br|caption|dd|div|dt|figcaption|h[1-6]|hr|li|p|pre|section|td|th"
)
_REST_OF_TAG = r"""(?:[^>=]++|=\s*+(?:"[^"]*+"?|'[^']*+'?)?)*+>?"""

_NOT_SHOWN_IN_HTML = re.compile(
    r"<!--(?:-?>|.*?(?:--!?>|\Z))|<(script|style)(?=[\s/>]).*?(?:</\1[^>]*+>?|\Z)",
    re.DOTALL | re.IGNORECASE | re.ASCII,
)
_HTML_BLOCK = re.compile(rf"</?(?:{_BLOCKS})(?=[\s/>]){_REST_OF_TAG}", re.IGNORECASE | re.ASCII)
_HTML_TAG = re.compile(rf"</?[A-Za-z]{_REST_OF_TAG}|<[!?/][^>]*+>?")
_NO_CHARACTER = re.compile(r"&#[0-9]{50,};?")  # Python refuses to read a very long number.

_XML_LITERAL = re.compile(
    r"<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)|<!\[CDATA\[(.*?)(?:\]\]>|\Z)", re.DOTALL
)
_XML_BLOCK = re.compile(rf"</?(?:[\w.-]++:)?(?:{_BLOCKS})(?=[\s/>]){_REST_OF_TAG}")
_XML_TAG = re.compile(f"<{_REST_OF_TAG}")


def text_of_html(markup: str) -> str:
    lines = _HTML_BLOCK.sub("\n", _NOT_SHOWN_IN_HTML.sub("", markup))
    return _unescaped(_HTML_TAG.sub("", lines))


def text_of_xml(markup: str) -> str:
    escaped = _XML_LITERAL.sub(lambda literal: html.escape(literal[1] or ""), markup)
    return _unescaped(_XML_TAG.sub("", _XML_BLOCK.sub("\n", escaped)))


def _unescaped(text: str) -> str:
    return clean_text(html.unescape(_NO_CHARACTER.sub("\ufffd", text)))
