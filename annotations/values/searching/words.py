"""Cutting text into words. Both databases get the words ready made, and so find the same things.

Stored words depend on these rules, so a change to them needs a migration that makes those anew.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from django.utils.functional import cached_property

# Thai, Lao, Tibetan, Burmese, Khmer, Japanese and Chinese put no space between words.
UNSPACED = (
    "\u0e00-\u109f\u1780-\u17ff\u3005-\u3007\u3040-\u312f\u31f0-\u31ff"
    "\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
)
# Hebrew, Arabic and Korean join particles to a word. In all these, a term may stand anywhere.
PAIRED = UNSPACED + "\u05d0-\u05f2\u0620-\u064a\u066e-\u06d3\u1100-\u11ff\uac00-\ud7a3"

# Accents, optional vowel marks, and what only steers the layout. Other marks tell words apart.
_IGNORED = re.compile(
    "[\u00ad\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u0640\u064b-\u065f\u0670"
    "\u1ab0-\u1aff\u1dc0-\u1dff\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufe20-\ufe2f"
    "\ufeff]"
)
# Unicode does not count these as letters with an accent, but those who type them do.
_PLAIN_LETTERS = str.maketrans(
    {"ı": "i", "ø": "o", "ł": "l", "đ": "d", "ħ": "h", "æ": "ae", "œ": "oe", "ð": "d"}
)
_RUN = re.compile(f"[{PAIRED}]+")
_GAP_IN_A_RUN = re.compile(f"(?<=[{UNSPACED}]) +(?=[{UNSPACED}])")
_LONGEST_WORD = 40
_SHORTEST_BEGINNING = 3
_LONGEST_TERM = 240
_MOST_KEYS = 8
_CHUNK, _OVERLAP = 6000, 500
_MOST_REMEMBERED = 50_000
_SPACE = re.compile(r"\s")


class CharacterTable(dict[int, str]):
    """For `str.translate`, filled as characters are met."""

    def __init__(self, respell: Callable[[str], str]) -> None:
        self._respell = respell

    def __missing__(self, code: int) -> str:
        spelling = self._respell(chr(code))
        if len(self) < _MOST_REMEMBERED:
            self[code] = spelling
        return spelling


def plain(text: str) -> str:
    """Without letter case and accents."""
    letters = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    return unicodedata.normalize("NFC", _IGNORED.sub("", letters).translate(_PLAIN_LETTERS))


def spelling_of(character: str) -> str:
    """Plain, with a space for white space and a comma for punctuation. A symbol is a word."""

    def spelt(part: str) -> str:
        category = unicodedata.category(part)
        if category[0] in "LMN":
            return part
        if category == "So":
            return f",{part},"
        return " " if part.isspace() else ","

    return "".join(map(spelt, plain(character)))


_SPELLINGS = CharacterTable(spelling_of)


def words_of(text: str) -> str:
    """With a space between them. In the paired scripts, each letter with its next is a word."""
    spelt = unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
    if not spelt.isascii():
        spelt = _RUN.sub(_as_pairs, _GAP_IN_A_RUN.sub("", spelt))
    words = " ".join([word[:_LONGEST_WORD] for word in spelt.replace(",", " ").split()])
    return words[: 4 * len(text) + 100].rstrip()  # One ligature can stand for a whole sentence.


def _as_pairs(match: re.Match[str]) -> str:
    run = match[0]
    return f" {' '.join([run[at : at + 2] for at in range(len(run))])} "


def chunks_of(text: str) -> Iterator[str]:
    """Short enough for any index. They overlap, so that a phrase lies wholly in one of them."""

    def boundary(position: int) -> int:
        space = _SPACE.search(text, position, position + 2 * _LONGEST_WORD)
        return space.start() if space else position

    start = 0
    while len(text) - start > _CHUNK + _OVERLAP:
        yield text[start : boundary(start + _CHUNK + _OVERLAP)]
        start = boundary(start + _CHUNK)
    yield text[start:]


@dataclass(frozen=True)
class Sought:
    """A word or phrase to look for."""

    text: str
    is_exact: bool = False

    @cached_property
    def words(self) -> list[str]:
        words = words_of(self.text)
        if len(words) > _LONGEST_TERM:
            words = words[:_LONGEST_TERM].rpartition(" ")[0]
        return words.split()

    @property
    def may_go_on(self) -> bool:
        """So "heron" finds "herons", while "in" does not find "index"."""
        last = self.words[-1]
        return bool(_RUN.match(last)) or (not self.is_exact and len(last) >= _SHORTEST_BEGINNING)

    @property
    def needle(self) -> str:
        """What stored words hold if they match."""
        return f" {' '.join(self.words)}{'' if self.may_go_on else ' '}"

    @property
    def keys(self) -> list[tuple[str, bool]]:
        """The words to ask an index for, each with whether it is only a word's beginning."""
        *first, last = self.words
        keys = [(word, False) for word in first]
        if not (first and _RUN.match(last)):  # A last letter alone would narrow nothing down.
            keys.append((last, self.may_go_on))
        return sorted(dict.fromkeys(keys), key=lambda key: -len(key[0]))[:_MOST_KEYS]
