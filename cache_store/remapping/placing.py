"""What became of one passage."""

import re
from dataclasses import dataclass
from unicodedata import normalize

from rapidfuzz.distance import Indel

from annotations.values.passage_status import PassageStatus
from cache_store.remapping.alignment import Alignment
from cache_store.remapping.anchors import Anchor, through_last_words
from cache_store.remapping.page_text import PageText, Span, squeeze
from cache_store.remapping.quotes import Quote, find_in_changed
from cache_store.remapping.words import Vocabulary, Words

# Without a copy there is little to go on, so a reworded quote must stay close, context and all.
_CLOSE_ENOUGH = 0.8
_ENOUGH_TO_GO_ON = 30
_WORDS_SEEDED_IN_FULL = 60_000
_WORD_PART = re.compile(r"\A[^\W\u0e00-\U0010ffff]*")


@dataclass(frozen=True)
class Placement:
    status: PassageStatus
    span: Span | None = None
    exact: str | None = None
    """The passage as it is now."""
    original: str = ""


class Placer:
    """Places passages in one text, and keeps what it has worked out about that text."""

    def __init__(self, page: PageText) -> None:
        self.page = page
        self._vocabulary = Vocabulary()
        self._words: Words | None = None
        self._alignment: Alignment | None = None

    def from_copy(self, copy: PageText, span: Span) -> Placement:
        if copy.text == self.page.text:
            return self._placement(span, copy[span])
        if self._alignment is None or self._alignment.old.page is not copy:
            self._alignment = self._aligned_with(copy)
        return self._placement(self._alignment.place(span), copy[span])

    def from_quote(self, anchor: Anchor) -> Placement:
        if (quote := anchor.quote) is None:
            return Placement(PassageStatus.ORPHANED)
        near = anchor.position.start if anchor.position else None
        found = find_in_changed(self.page, quote, near)
        if anchor.last_words:
            found = through_last_words(self.page, found, anchor) if found else None
            return self._placement(found, self.page[found] if found else quote.exact)
        span = self._whole_words(found, quote) if found else self._reworded(quote)
        return self._placement(span, quote.exact)

    def _whole_words(self, span: Span, quote: Quote) -> Span:
        """If "safe" was a whole word, then finding it in "unsafe" is a change."""
        start, end, text = *span, self.page.text
        if quote.prefix[-1:].isspace():
            start -= len(_WORD_PART.findall(text[max(start - 40, 0) : start + 1][::-1])[0][1:])
        if quote.suffix and not quote.suffix[0].isalnum():
            end += len(_WORD_PART.findall(text[end - 1 : end + 40])[0][1:])
        return Span(start, end)

    def _reworded(self, quote: Quote) -> Span | None:
        before, after = quote.prefix[-200:], quote.suffix[:200]
        snippet = before + quote.exact + after
        if len(squeeze(snippet)) < _ENOUGH_TO_GO_ON:
            return None
        span = Span(len(before), len(before) + len(quote.exact))
        if (found := self._aligned_with(PageText(snippet)).place(span)) is None:
            return None
        now = self.page.text[max(found.start - len(before), 0) : found.end + len(after)]
        is_close = Indel.normalized_similarity(squeeze(snippet), squeeze(now)) >= _CLOSE_ENOUGH
        # The same words were already weighed, and refused, as a quote.
        return found if is_close and squeeze(self.page[found]) != squeeze(quote.exact) else None

    def _aligned_with(self, old: PageText) -> Alignment:
        if self._words is None:
            self._words = Words(self.page, self._vocabulary)
            self._vocabulary.seed_rate = 1 + len(self._words) // _WORDS_SEEDED_IN_FULL
        return Alignment(Words(old, self._vocabulary), self._words)

    def _placement(self, span: Span | None, original: str) -> Placement:
        if span is None:
            return Placement(PassageStatus.ORPHANED, original=original)
        is_same = normalize("NFC", squeeze(self.page[span])) == normalize("NFC", squeeze(original))
        status = PassageStatus.INTACT if is_same else PassageStatus.CHANGED
        return Placement(status, span, self.page[span], original)
