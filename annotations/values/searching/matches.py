"""Where in a text, as it was written, a search has matched."""

import re
import unicodedata
from array import array
from bisect import bisect_left, bisect_right
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, islice
from typing import NamedTuple

from annotations.values.searching.words import PAIRED, CharacterTable, Sought, spelling_of

_MOST_MATCHES = 500
_NEAR = 160
_IN_A_WORD = f"[^ ,{PAIRED}]"
_PIECE = re.compile(f"[{PAIRED}]|{_IN_A_WORD}+")
_IS_PAIRED, _HAS_PAIRED = re.compile(f"[{PAIRED}]").match, re.compile(f"[{PAIRED}]").search
# Taken apart, since a letter and its mark may be one character in the text and two in the term.
_SPELLINGS = CharacterTable(lambda character: unicodedata.normalize("NFD", spelling_of(character)))


class Match(NamedTuple):
    start: int
    end: int
    sought: Sought


@dataclass(frozen=True)
class Snippet:
    pieces: list[tuple[str, bool]]
    """Each with whether it is a match."""

    def __str__(self) -> str:
        return "".join(text for text, _ in self.pieces)

    @property
    def has_match(self) -> bool:
        return any(is_match for _, is_match in self.pieces)


def matches_in(text: str, sought: list[Sought]) -> list[Match]:
    """In the order of the text."""
    spelt = text.translate(_SPELLINGS) if sought else ""
    # So large a set of characters takes milliseconds to compile, for each new word.
    in_a_word = _IN_A_WORD if not spelt.isascii() and _HAS_PAIRED(spelt) else "[^ ,]"
    found = [
        Match(*match.span(), each)
        for each in sought
        for match in islice(_pattern(each, in_a_word).finditer(spelt), _MOST_MATCHES)
    ]
    if found and not text.isascii():
        ends = array("q", accumulate(map(len, map(_SPELLINGS.__getitem__, map(ord, text)))))
        found = [
            Match(
                bisect_right(ends, start),
                max(bisect_left(ends, end) + 1, bisect_right(ends, end)),
                each,
            )
            for start, end, each in found
        ]
    return sorted(found, key=lambda match: match[:2])


def best_of(matches: list[Match]) -> Match:
    """The first that has the most of the terms close behind it. A rare term counts more."""
    counts = Counter(match.sought for match in matches)

    def company(index: int) -> tuple[int, int]:
        limit = matches[index].start + _NEAR
        near = {match.sought for match in matches[index : index + 40] if match.start < limit}
        return len(near), -min(map(counts.__getitem__, near))

    return matches[max(range(len(matches)), key=company)]


def snippet_of(text: str, sought: list[Sought], length: int = 240) -> Snippet:
    """About `length` characters around the best match, or else from the start."""
    text = " ".join(text.split())
    matches, start = matches_in(text, sought), 0
    if matches and (best := best_of(matches)).end + _NEAR // 2 > length < len(text):
        start = max(min(best.start - length // 4, len(text) - length), 0)
        start = text.find(" ", start, best.start) + 1 or start
    end = start + length
    if end < len(text):
        end = max(text.rfind(" ", end - 20, end + 1), 0) or end
    pieces, done = [("…", False)] if start else [], start
    for match in matches:
        if (first := max(match.start, done)) < (last := min(match.end, end)):
            pieces += [(text[done:first], False), (text[first:last], True)]
            done = last
    return Snippet([*pieces, (text[done:end] + ("…" if end < len(text) else ""), False)])


@lru_cache(maxsize=256)
def _pattern(sought: Sought, in_a_word: str) -> re.Pattern[str]:
    first, *others = pieces = _PIECE.findall(sought.text[:1000].translate(_SPELLINGS)) or ["\0"]
    pattern = re.escape(first) if _IS_PAIRED(first) else f"(?<!{in_a_word}){re.escape(first)}"
    for before, piece in zip(pieces, others, strict=False):
        gap = "[ ,]*+" if _IS_PAIRED(before) or _IS_PAIRED(piece) else "[ ,]++"
        pattern += gap + re.escape(piece)
    if not _IS_PAIRED(pieces[-1]):
        pattern += f"{in_a_word}*+" if sought.may_go_on else f"(?!{in_a_word})"
    return re.compile(pattern)
