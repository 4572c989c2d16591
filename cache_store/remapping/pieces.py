"""A text cut where its content says, so that near-equal texts share nearly all of their pieces."""

import hashlib
import re
import zlib
from collections.abc import Iterator

NAME_BYTES = 12
_USUAL_LENGTH = 8192
_PHRASE = re.compile(r"[^\n\x1f.。]{0,2000}.?", re.DOTALL)


def packed_pieces(text: str) -> list[tuple[bytes, bytes]]:
    """The name of each, which is a hash, and the piece itself."""
    return [
        (hashlib.sha256(piece).digest()[:NAME_BYTES], zlib.compress(piece)) for piece in _cut(text)
    ]


def unpacked(piece: bytes) -> str:
    return zlib.decompress(piece).decode(errors="surrogatepass")


def names_in(outline: bytes) -> tuple[bytes, ...]:
    return tuple(outline[at : at + NAME_BYTES] for at in range(0, len(outline), NAME_BYTES))


def _cut(text: str) -> Iterator[bytes]:
    piece = bytearray()
    for match in _PHRASE.finditer(text):
        piece += (phrase := match[0].encode(errors="surrogatepass"))
        is_an_end = zlib.crc32(phrase) % _USUAL_LENGTH < len(phrase)
        if (is_an_end and len(piece) > _USUAL_LENGTH // 16) or len(piece) > 8 * _USUAL_LENGTH:
            yield bytes(piece)
            piece.clear()
    if piece:
        yield bytes(piece)
