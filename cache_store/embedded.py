"""The images and fonts inside a page's bytes, which its other copies are likely to have too."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_EMBEDDED = re.compile(rb";base64,([A-Za-z0-9+/=]{2048,})")
_MOST_PARTS = 500


class Part(NamedTuple):
    position: int
    """In what is left without the parts."""
    content: bytes


def taken_apart(whole: bytes) -> tuple[bytes, list[Part]]:
    spans = [match.span(1) for match in _EMBEDDED.finditer(whole)]
    largest = sorted(spans, key=lambda span: span[0] - span[1])[:_MOST_PARTS]
    rest, parts, done = bytearray(), [], 0
    for start, end in sorted(largest):
        rest += whole[done:start]
        parts.append(Part(len(rest), whole[start:end]))
        done = end
    return bytes(rest + whole[done:]), parts


def put_together(rest: bytes, parts: Iterable[Part]) -> bytes:
    pieces, done = [], 0
    for position, content in parts:
        pieces += [rest[done:position], content]
        done = position
    return b"".join([*pieces, rest[done:]])
