"""A text as a string with one character for each word, which Python and rapidfuzz compare fast."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections import Counter
from itertools import accumulate, pairwise
from math import log

from django.utils.functional import cached_property

from cache_store.remapping.layout import HYPHEN, INVISIBLE, LETTER, visible
from cache_store.remapping.page_text import PageText, Span

# Scripts without spaces count each character as a word, and so does punctuation.
UNSPACED = "\u0e00-\u0eff\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_MARKS = "".join(c for c in map(chr, range(0x300, 0xE00)) if unicodedata.category(c)[0] == "M")
_PART = rf"[^\W{UNSPACED}]"
_JOINT = rf"[{INVISIBLE}{_MARKS}]+|{HYPHEN}(?<={LETTER}.)\s+(?={LETTER})(?={_PART})"
WORD = re.compile(rf"({_PART}++(?:(?:{_JOINT}){_PART}*+)*+|[^\s{INVISIBLE}][\u3099\u309a]?)")

_IS_UNSPACED = re.compile(f"[{UNSPACED}]")
_INNER_HYPHEN = re.compile(rf"{HYPHEN}\s+")
_PLAIN_PUNCTUATION = str.maketrans("‘’‚“”„«»‐–—", '\'\'\'"""""---')
_LINE_END = re.compile(r"\n")
_SENTENCE_END = re.compile(r"""[\n。！？؟।]|[.!?]["'”’)]?(?=\s)""")
_CODES = 0x10FFFF - 1
_TELLING_LETTERS = 6
_SHORTEST_PAGE = 2000


class Vocabulary(dict[str, str]):
    """Shared by the texts that are compared. Letter case, Unicode form and layout do not matter."""

    def __init__(self) -> None:
        self.bulk: dict[str, float] = {}
        """By code: how much a word could tell by its length, up to 1."""

    def __missing__(self, word: str) -> str:
        folded = unicodedata.normalize("NFKC", visible(word)).casefold()
        folded = _INNER_HYPHEN.sub("", folded).translate(_PLAIN_PUNCTUATION)
        code = self[word] = self.setdefault(folded, chr(1 + len(self) % _CODES))
        least = 3 if folded[:1].isdigit() or _IS_UNSPACED.match(folded) else 1
        self.bulk[code] = min(max(len(folded), least) / _TELLING_LETTERS, 1)
        return code


class Words:
    def __init__(self, page: PageText, vocabulary: Vocabulary) -> None:
        self.page, self.vocabulary = page, vocabulary
        parts = WORD.split(page.text)
        offsets = list(accumulate(map(len, parts)))
        self.starts, self.ends = offsets[:-1:2], offsets[1::2]
        self.code = "".join(map(vocabulary.__getitem__, parts[1::2]))

    def __len__(self) -> int:
        return len(self.code)

    def __getitem__(self, words: range) -> str:
        return self.code[words.start : words.stop]

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(self.code)

    @cached_property
    def line_counts(self) -> Counter[str]:
        return Counter(self.code[start:stop] for start, stop in pairwise(self.line_starts))

    def is_line(self, words: range) -> bool:
        return has(self.line_starts, words.start) and has(self.line_starts, words.stop)

    def touching(self, span: Span) -> range:
        return range(bisect_right(self.ends, span.start), bisect_left(self.starts, span.end))

    def span_of(self, words: range) -> Span:
        return Span(self.starts[words.start], self.ends[words.stop - 1])

    def text_of(self, words: range) -> str:
        return self.page[self.span_of(words)]

    @cached_property
    def line_starts(self) -> list[int]:
        """With the end of the text, as have `sentence_starts`."""
        return self.after(_LINE_END, self.page.text)

    @cached_property
    def sentence_starts(self) -> list[int]:
        return self.after(_SENTENCE_END, self.page.text)

    def after(self, ending: re.Pattern[str], text: str) -> list[int]:
        offsets = list(map(re.Match.end, ending.finditer(text)))
        words = [bisect_left(self.starts, offset) for offset in offsets]
        # A line that ends inside a word ends nothing.
        outside = (w for w, at in zip(words, offsets, strict=True) if w and self.ends[w - 1] <= at)
        return sorted({0, *outside, len(self)})


class Weights(dict[str, float]):
    """By code: near 1 for a long word that is rare in these texts, and near 0 for "the"."""

    def __init__(self, old: Words, new: Words) -> None:
        self._old, self._new = old, new
        self._size = max(len(old), len(new), _SHORTEST_PAGE)

    def __missing__(self, code: str) -> float:
        count = max(self._old.counts[code], self._new.counts[code], 1)
        rarity = max(log(self._size / count) / log(self._size), 0.1)
        self[code] = rarity * self._old.vocabulary.bulk[code]
        return self[code]

    def of(self, code: str) -> float:
        return sum(map(self.__getitem__, code))


def has(ordered: list[int], value: int) -> bool:
    at = bisect_left(ordered, value)
    return at < len(ordered) and ordered[at] == value
