"""What became of one passage."""

import re
from dataclasses import dataclass, replace

from django.utils.functional import cached_property

from annotations.values.passage_status import PassageStatus
from cache_store.remapping.alignment import Alignment
from cache_store.remapping.anchors import Anchor, through_last_words
from cache_store.remapping.layout import INVISIBLE, parts_words_alike, reads_the_same
from cache_store.remapping.page_text import PageText, Span
from cache_store.remapping.quotes import Quote, find_in_changed, find_reworded
from cache_store.remapping.words import Vocabulary, Words

_CONTEXT = 32
_A_PHRASE = 16
_WORD_PART = re.compile(rf"\A(?:[^\W\u0e00-\U0010ffff]|[{INVISIBLE}])*")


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
        self._alignment: Alignment | None = None

    def from_copy(self, copy: PageText, span: Span) -> Placement:
        if copy.text == self.page.text:
            return self._placement(span, copy[span])
        if self._alignment is None or self._alignment.old.page is not copy:
            self._alignment = Alignment(Words(copy, self._words.vocabulary), self._words)
        if (found := self._alignment.place(span)) is None and span.end - span.start >= _A_PHRASE:
            # A copy must never do worse than the quote alone.
            before = copy.text[max(span.start - _CONTEXT, 0) : span.start]
            quote = Quote(copy[span], before, copy.text[span.end : span.end + _CONTEXT])
            quoted = find_in_changed(self.page, quote, near=None)
            found = quoted if quoted and self._alignment.is_open_to(span, quoted) else None
        placed = self._placement(found, copy[span])
        is_regrouped = placed.exact and not parts_words_alike(placed.exact, placed.original)
        return replace(placed, status=PassageStatus.CHANGED) if is_regrouped else placed

    def from_quote(self, anchor: Anchor) -> Placement:
        if (quote := anchor.quote) is None:
            return Placement(PassageStatus.ORPHANED)
        near = anchor.position.start if anchor.position else None
        found = find_in_changed(self.page, quote, near)
        if anchor.last_words:
            found = through_last_words(self.page, found, anchor) if found else None
            return self._placement(found, self.page[found] if found else quote.exact)
        found = found or find_reworded(self.page, quote)
        return self._placement(self._whole_words(found, quote) if found else None, quote.exact)

    @cached_property
    def _words(self) -> Words:
        return Words(self.page, Vocabulary())

    def _whole_words(self, span: Span, quote: Quote) -> Span:
        """If "safe" was a whole word, then finding it in "unsafe" is a change."""
        start, end, text = *span, self.page.text
        if quote.prefix[-1:].isspace():
            start -= len(_WORD_PART.findall(text[max(start - 40, 0) : start + 1][::-1])[0][1:])
        if quote.suffix and not _WORD_PART.findall(quote.suffix[0])[0]:
            end += len(_WORD_PART.findall(text[end - 1 : end + 40])[0][1:])
        return Span(start, end)

    def _placement(self, span: Span | None, original: str) -> Placement:
        if span is None:
            return Placement(PassageStatus.ORPHANED, original=original)
        is_same = reads_the_same(self.page[span], original)
        status = PassageStatus.INTACT if is_same else PassageStatus.CHANGED
        return Placement(status, span, self.page[span], original)
