"""From bytes to text that both databases and XML can hold."""

import codecs
import re
import unicodedata

from dwan_wire.errors import BadInput, quoted

# Everything outside the Char production of XML 1.0, which also rules out what PostgreSQL refuses.
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

# Python knows these as text codecs, but no document is written in them.
_NOT_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape"}


def clean_text(text: str) -> str:
    """Drop control characters and halves of surrogate pairs."""
    return _UNSTORABLE.sub("", text)


def fold(text: str) -> str:
    """One spelling for every letter case, Unicode form and run of white space."""
    folded = unicodedata.normalize("NFKD", text).casefold()
    # Turkish pairs I with ı, and İ with i. Without knowing the language, all four must match.
    folded = folded.replace("i\u0307", "i").replace("ı", "i")
    return " ".join(clean_text(unicodedata.normalize("NFKC", folded)).split())


def sort_key(text: str) -> bytes:
    """Puts Émile between Elena and eva."""
    letters = unicodedata.normalize("NFKD", fold(text[:200]))
    return "".join(char for char in letters if not unicodedata.combining(char)).encode()[:200]


def marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)


def decode(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in _NOT_CHARSETS:
            raise LookupError(encoding)
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(
            f"Line {line} is not valid {encoding}. Save it as UTF-8, or name its charset."
        ) from None
    except (LookupError, ValueError):
        raise BadInput(f"The encoding {quoted(encoding)} is unknown. Use UTF-8.") from None


def decode_plain_text(data: bytes, charset: str | None = None) -> str:
    """A line or a few, without the line ending that an editor or `echo` adds."""
    text = clean_text(decode(data, marked_encoding(data) or charset or "utf-8"))
    return re.sub(r"\r\n?", "\n", text).rstrip("\n")


def decode_unlabelled(data: bytes) -> str:
    """For a password, whose sender has no way to name an encoding."""
    try:
        return decode_plain_text(data)
    except BadInput:
        return decode_plain_text(data, "latin-1")
