"""A text as a string with one character for each word, which Python and rapidfuzz compare fast."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections import Counter
from functools import cached_property
from itertools import accumulate

from cache_store.remapping.page_text import PageText, Span

SEED_LENGTH = 4

# Scripts without spaces count each character as a word, and so does punctuation.
_UNSPACED = "\u0e00-\u0eff\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_WORD = re.compile(rf"([^\W{_UNSPACED}]+(?:[\u0300-\u036f]+[^\W{_UNSPACED}]*)*|\S[\u3099\u309a]?)")
_IS_UNSPACED = re.compile(f"[{_UNSPACED}]")
_LINE_END = re.compile(r"\n")
_SENTENCE_END = re.compile(r"[\n。！？؟।]|[.!?](?=\s)")
_CODES = 0x10FFFF - 1


class Vocabulary(dict[str, str]):
    """Shared by the texts that are compared. Letter case and Unicode form do not matter."""

    seed_rate = 1
    """On a very long page, only one in this many seeds is used."""

    def __missing__(self, word: str) -> str:
        folded = unicodedata.normalize("NFC", word.casefold())
        self[word] = self.setdefault(folded, chr(1 + len(self) % _CODES))
        return self[word]


class Words:
    def __init__(self, page: PageText, vocabulary: Vocabulary) -> None:
        self.page, self.vocabulary = page, vocabulary
        parts = _WORD.split(page.text)
        offsets = list(accumulate(map(len, parts)))
        self.words = parts[1::2]
        self.starts, self.ends = offsets[:-1:2], offsets[1::2]
        self.code = "".join(map(vocabulary.__getitem__, self.words))

    def __len__(self) -> int:
        return len(self.code)

    @cached_property
    def seeds(self) -> dict[int, str]:
        """By position. A seed is kept or not by its first word, so both texts keep the same."""
        code, rate = self.code, self.vocabulary.seed_rate
        kept = "".join(first for first in set(code) if not ord(first) % rate)
        firsts = re.finditer(f"[{re.escape(kept)}]", code[: 1 - SEED_LENGTH]) if kept else ()
        return {start: code[start : start + SEED_LENGTH] for start in map(re.Match.start, firsts)}

    @cached_property
    def seed_counts(self) -> Counter[str]:
        return Counter(self.seeds.values())

    @cached_property
    def seed_places(self) -> dict[str, int]:
        return dict(zip(self.seeds.values(), self.seeds, strict=True))

    def touching(self, span: Span) -> range:
        return range(bisect_right(self.ends, span.start), bisect_left(self.starts, span.end))

    def span_of(self, words: range) -> Span:
        return Span(self.starts[words.start], self.ends[words.stop - 1])

    def weight(self, index: int) -> int:
        """How much a word tells, roughly in Latin letters."""
        word = self.words[index]
        if len(word) > 1:
            return min(len(word), 10)
        return 3 if _IS_UNSPACED.match(word) else 1

    def weight_of(self, words: range) -> int:
        return sum(map(self.weight, words))

    def line_around(self, words: range, reach: int) -> range:
        return _grown(words, reach, self._line_starts)

    def sentence_around(self, words: range, reach: int) -> range:
        return _grown(words, reach, self._sentence_starts)

    @cached_property
    def _line_starts(self) -> list[int]:
        return self._words_after(_LINE_END)

    @cached_property
    def _sentence_starts(self) -> list[int]:
        return self._words_after(_SENTENCE_END)

    def _words_after(self, ending: re.Pattern[str]) -> list[int]:
        offsets = map(re.Match.end, ending.finditer(self.page.text))
        return [0, *(bisect_left(self.starts, offset) for offset in offsets), len(self)]


def _grown(words: range, reach: int, boundaries: list[int]) -> range:
    start = boundaries[bisect_right(boundaries, words.start) - 1]
    stop = boundaries[bisect_left(boundaries, words.stop)]
    return range(max(start, words.start - reach), min(stop, words.stop + reach))
