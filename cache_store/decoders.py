"""The decoders of the Encoding standard, where Python's codecs of the same name differ."""

import codecs
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import cast

import webencodings

Decoder = Callable[[bytes], str]

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16le",
    codecs.BOM_UTF16_BE: "utf-16be",
}
_SINGLE_BYTES = {"koi8-u": {0xAE: "ў", 0xBE: "Ў"}, "windows-1255": {0xCA: "\u05ba"}}
# What Python gives, and what Windows and the standard give for the same bytes.
_JIS_AS_WINDOWS = str.maketrans("〜‖−¢£¬", "～∥－￠￡￢")
_BIG5_AS_WINDOWS = str.maketrans("•､‾∼♁☉¥¢£", "‧﹑¯～⊕⊙￥￠￡")
# GB 18030 of 2022 has real characters where its first edition had private ones.
_GB18030_AS_TODAY = str.maketrans(
    "\ue5e5\ue7c7\ue78d\ue78e\ue78f\ue790\ue791\ue792\ue793\ue794\ue795\ue796"
    "\ue81e\ue826\ue82b\ue82c\ue832\ue843\ue854\ue864",
    "\u3000ḿ︐︒︑︓︔︕︖︗︘︙龴龵龶龷龸龹龺龻",
)


def decode_as(data: bytes, name: str) -> str:
    """`name` is the standard's own. A byte-order mark overrides it."""
    for mark, marked in _MARKS.items():
        if data.startswith(mark):
            return _decoder(marked)(data.removeprefix(mark))
    return _decoder(name)(data)


@cache
def _decoder(name: str) -> Decoder:
    codec = cast(webencodings.Encoding, webencodings.lookup(name)).codec_info
    match name:
        case "gbk" | "gb18030":
            return _multi_byte("gb18030", _nothing_further, _GB18030_AS_TODAY)
        case "big5":
            return _multi_byte(codec.name, lambda pair: pair.decode("cp950"), _BIG5_AS_WINDOWS)
        case "euc-jp":
            return _multi_byte(codec.name, _jis_as_windows(first=0xA1), _JIS_AS_WINDOWS)
        case "iso-2022-jp":
            return _multi_byte("iso2022_jp_ext", _jis_as_windows(first=0x21), _JIS_AS_WINDOWS)
    if name.startswith(("windows-", "koi8-")):
        table = "".join(_single_byte(name, codec, byte) for byte in range(256))
        return lambda data: data.decode("latin-1").translate(table)
    return lambda data: codec.decode(data, "replace")[0]


def _single_byte(name: str, codec: codecs.CodecInfo, byte: int) -> str:
    unassigned = chr(byte) if byte < 0xA0 else "\ufffd"
    known = codec.decode(bytes([byte]), "ignore")[0]
    return _SINGLE_BYTES.get(name, {}).get(byte) or known or unassigned


def _multi_byte(codec: str, further: Decoder, corrections: dict[int, int]) -> Decoder:
    """`further` reads a pair of bytes that the codec lacks, or raises ValueError."""

    def recover(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeDecodeError)
        pair = error.object[error.start : error.start + 2]
        if codec == "gb18030" and pair[0] == 0x80:
            return "€", error.start + 1
        with suppress(ValueError):
            return further(pair), error.start + 2
        # An ASCII byte after a bad one may start a tag, and so is kept.
        return "\ufffd", max(error.end, error.start + 1 + (pair[1:] >= b"\x80"))

    codecs.register_error(handler := f"browser-{codec}", recover)
    return lambda data: data.decode(codec, handler).translate(corrections)


def _nothing_further(pair: bytes) -> str:
    raise ValueError(pair)


def _jis_as_windows(first: int) -> Decoder:
    """NEC's and IBM's additions, such as ①, which Python has only in the layout of Shift JIS."""

    def decode(pair: bytes) -> str:
        row, cell = (byte - first for byte in pair)
        if not (0 <= row < 94 and 0 <= cell < 94):
            raise ValueError(pair)
        lead, trail = divmod(row * 94 + cell, 188)
        lead += 0x81 if lead < 0x1F else 0xC1
        trail += 0x40 if trail < 0x3F else 0x41
        return bytes([lead, trail]).decode("cp932")

    return decode
