"""Most notes are sentences with a little emphasis, and the Markdown parser is slow to see that.

A test holds this against the parser and the cleaner, which decide what is right.
"""

import re

_MARKUP = re.compile(r"[_~`\[<>|&$\\\x00-\x09\x0b-\x1f\xa0\ufeff]")
# It starts with a word, so that it is no list, heading or quotation.
_LINE = re.compile(r"\*{0,2}[^\W\d].*(?<!\s)")
_EMPHASIS = re.compile(r"(?<![^ ])(\*\*?)(\w(?:[^*]*\w)?)\1(?![^ .,;:!?])")


def as_html(markdown: str) -> str | None:
    """None if it may hold any other markup."""
    if _MARKUP.search(markdown):
        return None
    paragraphs = [text.split("\n") for text in markdown.rstrip("\n").split("\n\n")]
    if not all(_LINE.fullmatch(line) for lines in paragraphs for line in lines):
        return None
    html = "".join(["<p>" + "<br>\n".join(map(_line, lines)) + "</p>\n" for lines in paragraphs])
    return None if "*" in html else html


def _line(text: str) -> str:
    return _EMPHASIS.sub(_emphasised, text) if "*" in text else text


def _emphasised(match: re.Match[str]) -> str:
    tag = "em" if match[1] == "*" else "strong"
    return f"<{tag}>{match[2]}</{tag}>"
