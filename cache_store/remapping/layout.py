"""What a typesetter may add or take away without changing a word."""

import re
from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple
from unicodedata import normalize

from django.utils.functional import cached_property

# Soft hyphens, zero widths and direction marks, then Hebrew and Arabic vowels and the kashida.
INVISIBLE = (
    "\xad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff"
    "\U000e0100-\U000e01ef"
    "\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u0640\u064b-\u0652\u0670"
)
LETTER = r"[^\W\d_]"
HYPHEN = "[-\u2010\u2011]"

_INVISIBLE = re.compile(f"[{INVISIBLE}]|\u0301(?<=[\u0400-\u04ff].)")  # And Cyrillic stress.
# In HTML, the line break after such a hyphen has become a space.
_AT_LINE_END = re.compile(rf"{HYPHEN}(?<={LETTER}.)\s+(?={LETTER})")
_LAYOUT = re.compile(
    rf"((?:[\s{INVISIBLE}]|\u0301(?<=[\u0400-\u04ff].)|{HYPHEN}(?<={LETTER}.)(?=\s*{LETTER}))+)"
)
_BETWEEN_WORDS = re.compile(r"(?<=[^\W\u0e00-\ufaff])\s+(?=[^\W\u0e00-\ufaff])")
_LIGATURES = {code: normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
_MAYBE_A_HYPHEN = "\xad"
UNKNOWN_GLYPH = "\ufffd"
"""Within a word it is nearly always a ligature, of a font that does not say which."""
LIGATURE = re.compile("ff?[il]|ff")
_UNKNOWN_IN_A_WORD = re.compile(f"{UNKNOWN_GLYPH}(?:(?=[a-z])|(?<=[A-Za-z].))")


class Span(NamedTuple):
    start: int
    end: int


class BareText:
    """A text less what a pattern leaves out, and the way between offsets in the two."""

    def __init__(self, whole: str, left_out: re.Pattern[str] = _LAYOUT) -> None:
        self._parts = left_out.split(whole)
        self.text = "".join(self._parts[::2])

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(map(len, self._parts))][::2]

    @cached_property
    def _bare_starts(self) -> list[int]:
        return [0, *accumulate(map(len, self._parts[::2]))]

    def widen(self, span: Span) -> Span:
        def position(offset: int) -> int:
            part = bisect_right(self._bare_starts, offset) - 1
            return self._starts[part] + offset - self._bare_starts[part]

        return Span(position(span.start), position(span.end - 1) + 1)

    def narrow(self, span: Span) -> Span:
        def position(offset: int) -> int:
            part = bisect_right(self._starts, offset) - 1
            return min(
                self._bare_starts[part] + offset - self._starts[part], self._bare_starts[part + 1]
            )

        return Span(position(span.start), position(span.end))


def bare(text: str) -> str:
    """Without white space, and without all that is or may be layout."""
    return _LAYOUT.sub("", text)


def occurrences(text: str, part: str, most: int = 50) -> list[int]:
    starts, start = list[int](), -1
    while len(starts) < most and (start := text.find(part, start + 1)) >= 0:
        starts.append(start)
    return starts


def without_ligatures(text: str) -> str:
    return text.translate(_LIGATURES)


def with_every_hyphen_a_break(text: str) -> str:
    """Other tools join the lines of a PDF with nothing, and so "mead-ows" may be one word."""
    return re.sub(rf"({HYPHEN})(?<={LETTER}.)(?={LETTER})", "\\1\n", text)


def visible(text: str) -> str:
    return _INVISIBLE.sub("", text)


def reads_the_same(one: str, other: str) -> bool:
    """A hyphen at a line's end may be the typesetter's or the word's own, and so fits either."""
    first, second = _letters(one), _letters(other)
    if _MAYBE_A_HYPHEN not in first + second and UNKNOWN_GLYPH not in first + second:
        return first == second
    i = j = 0
    while i < len(first) or j < len(second):
        pair = first[i : i + 1], second[j : j + 1]
        if pair[0] == pair[1] or set(pair) == {_MAYBE_A_HYPHEN, "-"}:
            i, j = i + 1, j + 1
        elif _MAYBE_A_HYPHEN in pair:
            i, j = i + (pair[0] == _MAYBE_A_HYPHEN), j + (pair[1] == _MAYBE_A_HYPHEN)
        elif length := _ligature_for(first, i, second, j):
            i, j = i + 1, j + length
        elif length := _ligature_for(second, j, first, i):
            i, j = i + length, j + 1
        else:
            return False
    return True


def _ligature_for(text: str, at: int, other: str, start: int) -> int:
    """How many of the other text's letters an unknown glyph stands for."""
    if _UNKNOWN_IN_A_WORD.match(text, at) and (ligature := LIGATURE.match(other, start)):
        # A font may join "ff" and leave the "i" after it.
        return 2 if ligature[0][2:] == text[at + 1 : at + 2] else len(ligature[0])
    return 0


def parts_words_alike(one: str, other: str) -> bool:
    """Tools disagree about white space, so this is only for texts that we have read ourselves."""
    first, second = (
        _BETWEEN_WORDS.findall(_UNKNOWN_IN_A_WORD.sub("f", normalize("NFC", visible(text))))
        for text in (one, other)
    )
    return len(first) == len(second)


def _letters(text: str) -> str:
    text = _AT_LINE_END.sub(_MAYBE_A_HYPHEN, normalize("NFC", visible(text)))
    return re.sub(HYPHEN, "-", without_ligatures("".join(text.split())))
