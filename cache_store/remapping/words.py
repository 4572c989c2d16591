"""A text as a string with one character for each word, which Python and rapidfuzz compare fast."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from functools import cached_property
from itertools import accumulate

from cache_store.remapping.page_text import PageText, Span

SEED_LENGTH = 4

# Scripts without spaces count each character as a word, and so does punctuation.
_UNSPACED = "\u0e00-\u0eff\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_WORD = re.compile(rf"([^\W{_UNSPACED}]+|\S)")
_IS_UNSPACED = re.compile(f"[{_UNSPACED}]")
_SENTENCE_ENDS = frozenset(".!?。！？؟।")
_CODES = 0x10FFFF - 1


class Vocabulary(dict[str, str]):
    """Shared by the texts that are compared. Letter case makes no difference to a word's code."""

    seed_rate = 1
    """On a very long page, only one in this many seeds is used."""

    def __missing__(self, word: str) -> str:
        folded = word.casefold()
        self[word] = self[folded] if folded != word else chr(1 + len(self) % _CODES)
        return self[word]


class Words:
    def __init__(self, page: PageText, vocabulary: Vocabulary) -> None:
        self.page, self.vocabulary = page, vocabulary
        parts = _WORD.split(page.text)
        offsets = list(accumulate(map(len, parts)))
        self.words, self.gaps = parts[1::2], parts[::2]
        self.starts, self.ends = offsets[:-1:2], offsets[1::2]
        self.code = "".join(map(vocabulary.__getitem__, self.words))

    def __len__(self) -> int:
        return len(self.code)

    @cached_property
    def seeds(self) -> dict[int, str]:
        """By position. A seed is kept or not by its first word, so both texts keep the same."""
        code, rate = self.code, self.vocabulary.seed_rate
        firsts = enumerate(map(ord, code[: 1 - SEED_LENGTH]))
        return {
            start: code[start : start + SEED_LENGTH] for start, first in firsts if not first % rate
        }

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
        return self._grown(words, reach, sentences=False)

    def sentence_around(self, words: range, reach: int) -> range:
        return self._grown(words, reach, sentences=True)

    def _grown(self, words: range, reach: int, *, sentences: bool) -> range:
        def is_boundary(index: int) -> bool:
            gap, previous = self.gaps[index], self.words[index - 1]
            ends_sentence = previous in _SENTENCE_ENDS and bool(gap or not previous.isascii())
            return "\n" in gap or (sentences and ends_sentence)

        start, stop = words.start, words.stop
        while start > max(words.start - reach, 0) and not is_boundary(start):
            start -= 1
        while stop < min(words.stop + reach, len(self)) and not is_boundary(stop):
            stop += 1
        return range(start, stop)
