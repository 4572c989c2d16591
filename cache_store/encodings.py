"""Finding the encoding of a page as browsers do (HTML, 13.2.3)."""

import re
from collections.abc import Iterator
from itertools import islice

import charset_normalizer
import webencodings

from cache_store.decoders import decode_as

_SPACE = r"\t\n\f\r "
_VALUE = r"""(?:"(?P<double>[^"]*+)"?|'(?P<single>[^']*+)'?|(?P<bare>[^%s%s]*+))"""
_IN_TAG = rf"""(?:[^>=]++|=[{_SPACE}]*+(?:"[^"]*+"?|'[^']*+'?)?)*+"""
# All else is matched too, so that nothing in a comment, a script or an attribute passes for a tag.
_MARKUP = re.compile(
    r"<!--(?:-?>|.*?(?:--!?>|\Z))"
    rf"|<(?P<raw>iframe|noembed|noframes|script|style|textarea|title|xmp)(?=[{_SPACE}/>]){_IN_TAG}"
    r".*?(?:</(?P=raw)|\Z)"
    rf"|<meta[{_SPACE}/](?P<meta>{_IN_TAG})"
    rf"|</?[a-z]{_IN_TAG}",
    re.DOTALL | re.IGNORECASE | re.ASCII,
)
_ATTRIBUTE = re.compile(
    rf"(?P<name>[^{_SPACE}/=]++)(?:[{_SPACE}]*+=[{_SPACE}]*+{_VALUE % (_SPACE, '')})?"
)
_IN_CONTENT = re.compile(rf"charset[{_SPACE}]*+=[{_SPACE}]*+{_VALUE % (_SPACE, ';')}")
_PARAMETER = re.compile(rf";[{_SPACE}]*+(?P<name>[^;=]*+)={_VALUE % ('', ';,')}")
_XML_DECLARATION = re.compile(r"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)""")
# A declaration that could be read as ASCII is wrong about these.
_MEANT = {"utf-16be": "utf-8", "utf-16le": "utf-8", "x-user-defined": "windows-1252"}

_GUESSED = {
    **{"cp1251": "windows-1251", "koi8_r": "koi8-r", "cp1253": "windows-1253"},
    **{"cp1255": "windows-1255", "cp1256": "windows-1256", "cp874": "windows-874"},
    **{"cp932": "shift_jis", "euc_jp": "euc-jp", "cp949": "euc-kr"},
    **{"gb18030": "gb18030", "cp950": "big5"},
}
_BETWEEN_TAGS = re.compile(rb"[^<>\n]{1,20000}")
_KANA = re.compile("[ぁ-ヶ]")
_SAMPLE_PIECES = 100
_LEAST_TO_GO_ON = 12
_LETTERS_PER_STRAY_BYTE = 5


def decode_page(data: bytes, charset: str = "", *, is_html: bool = True) -> str:
    """By its byte-order mark, the given charset, its own declaration, or else by its bytes."""
    return decode_as(data, _name_of(charset) or _declared(data, is_html) or guessed_encoding(data))


def charset_in(media_type: str) -> str:
    """Its `charset` parameter, if browsers know that label."""
    found = (p for p in _PARAMETER.finditer(media_type.lower()) if p["name"] == "charset")
    label = next(map(_value, found), "").strip(" '")
    return label if _name_of(label) else ""


def _name_of(label: str) -> str:
    encoding = webencodings.lookup(label) if label.isascii() else None
    return encoding.name if encoding else ""


def _declared(data: bytes, is_html: bool) -> str:
    labels = _meta_labels(data.lower().decode("latin-1")) if is_html else ()
    name = next(filter(None, map(_name_of, labels)), "")
    if not name and (declaration := _XML_DECLARATION.match(data[:1024].decode("latin-1"))):
        name = _name_of(declaration[1])
    return _MEANT.get(name, name)


def _meta_labels(html: str) -> Iterator[str]:
    """However late they stand: a browser that meets one starts again."""
    for tag in _MARKUP.finditer(html) if "charset" in html else ():
        attributes: dict[str, str] = {}
        for attribute in _ATTRIBUTE.finditer(tag["meta"] or ""):
            attributes.setdefault(attribute["name"], _value(attribute))
        if "charset" in attributes:
            yield attributes["charset"]
        elif attributes.get("http-equiv") == "content-type" and (
            named := _IN_CONTENT.search(attributes.get("content", ""))
        ):
            yield _value(named)


def _value(match: re.Match[str]) -> str:
    return match["double"] or match["single"] or match["bare"] or ""


def guessed_encoding(data: bytes) -> str:
    # A stray byte, as from pasting, must not garble all the rest.
    readable = data.decode(errors="ignore")
    stray = len(data) - len(readable.encode())
    if stray * _LETTERS_PER_STRAY_BYTE <= len(readable) - len(readable.encode("ascii", "ignore")):
        return "utf-8"
    pieces = (piece[0] for piece in _BETWEEN_TAGS.finditer(data) if not piece[0].isascii())
    sample = b" ".join(islice(pieces, _SAMPLE_PIECES))
    # Latin scripts have a letter outside ASCII here and there, too few to tell code pages apart.
    runs = list(map(len, re.findall(rb"[\x80-\xff]+", sample)))
    if sum(run for run in runs if run > 2) < max(sum(runs) / 3, _LEAST_TO_GO_ON):
        return "windows-1252"
    # Korean's code page reads most Shift JIS without an error, as rare syllables.
    if len(_KANA.findall(sample.decode("cp932", "replace"))) > len(sample) / 10:
        return "shift_jis"
    best = charset_normalizer.from_bytes(sample, cp_isolation=list(_GUESSED)).best()
    return _GUESSED.get(best.encoding if best else "", "windows-1252")
