"""Cutting a long text so that its versions have most of their pieces in common."""

import hashlib
from collections import Counter
from collections.abc import Iterator

LONG_TEXT = 4096
"""In characters. Anything up to this is kept whole."""

_SHORTEST_PIECE, _LONGEST_PIECE = 2048, 32768
# Each character stands for one bit, and a piece ends at this run of them. So the text around a cut
# decides where it falls, and an insertion moves no cut but those near it.
_BIT_OF_BYTE = bytes(hashlib.sha256(bytes([byte])).digest()[0] & 1 for byte in range(256))
_CUT = bytes([1, 1, 0, 1, 0, 0, 0, 1, 1, 0, 0])


def pieces_of(text: str) -> dict[str, str]:
    """In order, by their digests.

    A piece that recurs gets another digest each time. What is stored, and counted against its
    author, is then never less than the text that the annotation itself holds.
    """
    pieces, seen = {}, Counter[str]()
    for piece in _cut(text):
        seen[piece] += 1
        pieces[hashlib.sha256(f"{seen[piece]} {piece}".encode()).hexdigest()[:32]] = piece
    return pieces


def _cut(text: str) -> Iterator[str]:
    bits, start = text.encode("utf-32-le")[::4].translate(_BIT_OF_BYTE), 0
    while start < len(text):
        cut = bits.find(_CUT, start + _SHORTEST_PIECE, start + _LONGEST_PIECE)
        end = cut if cut >= 0 else start + _LONGEST_PIECE
        yield text[start:end]
        start = end
