"""Where a passage of an old text stands in a new one, if it still stands anywhere.

Shared runs say where to look. There, the words around the passage are paired with the new ones,
leaving out any that belong to another part of the old text. The passage is found only if its own
sentence or paragraph is recognisable: the same few words in another one prove nothing.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

from cache_store.remapping.page_text import Span, squeeze
from cache_store.remapping.runs import Run, shared_runs
from cache_store.remapping.words import Words

# Lengths are in words, and weights roughly in letters.
_REACH = 40
_MARGIN = 12
_SURE_RUN = 25
_OWNING_RUN = 8
_LONG_PASSAGE = 300
_MAX_PLACES = 4
_TELLING_WEIGHT = 30

_SAME_PARAGRAPH = 0.55
_SAME_SENTENCE = 0.7
_RELATED_SENTENCE = 0.35
_SAME_PASSAGE = 0.4


@dataclass(frozen=True)
class Surroundings:
    passage: range
    sentence: range
    paragraph: range
    window: range
    is_boilerplate: bool


class Alignment:
    def __init__(self, old: Words, new: Words) -> None:
        self.old, self.new = old, new

    def place(self, span: Span) -> Span | None:
        if self.old.page.text == self.new.page.text:
            return span
        if not (passage := self.old.touching(span)) or not len(self.new):
            return None
        found = self._find_long(passage) if len(passage) > _LONG_PASSAGE else self._find(passage)
        return self._to_characters(span, found) if found else None

    @cached_property
    def _runs(self) -> list[Run]:
        return shared_runs(self.old, self.new)

    @cached_property
    def _owning_runs(self) -> list[Run]:
        return sorted((run for run in self._runs if run.length >= _OWNING_RUN), key=lambda r: r.new)

    def _find_long(self, passage: range) -> range | None:
        """By its first and last pieces that survive, provided that they are still in order."""
        pieces = [passage[start : start + _REACH] for start in range(0, len(passage), _REACH)]
        half = min(len(pieces) // 2, 10)
        first = next(filter(None, map(self._find, pieces[:half])), None)
        last = next(filter(None, map(self._find, pieces[: -half - 1 : -1])), None)
        if first and last and len(passage) / 4 < last.stop - first.start < len(passage) * 3:
            return range(first.start, last.stop)
        return None

    def _find(self, passage: range) -> range | None:
        paragraph = self.old.line_around(passage, _REACH)
        last = min(paragraph.stop + _MARGIN, len(self.old))
        window = range(max(paragraph.start - _MARGIN, 0), last)
        sentence = self.old.sentence_around(passage, _REACH)
        code = self.old.code[sentence.start : sentence.stop]
        whole = self.old.code
        is_repeated = len(code) >= _OWNING_RUN and whole.find(code) != whole.rfind(code)
        around = Surroundings(passage, sentence, paragraph, window, is_repeated)
        nearby = self._runs_near(paragraph)
        is_telling = not is_repeated and len(sentence) >= _OWNING_RUN
        for run in nearby:
            if (is_telling or run.length >= _SURE_RUN) and _overlap(run, sentence) == len(sentence):
                return range(passage.start + run.shift, passage.stop + run.shift)
        pairings = [self._pair(around, shift) for shift in self._shifts(around, nearby)]
        recognised = [pairs for pairs in pairings if self._is_recognised(around, pairs)]
        if not recognised:
            return self._find_whole_line(around)
        parts = (around.sentence, paragraph, window)
        best = max(recognised, key=lambda pairs: sum(self._similarity(p, pairs) for p in parts))
        return self._counterpart(around, best)

    def _runs_near(self, words: range) -> list[Run]:
        """Those that overlap the words, and two more on each side."""
        first = bisect_right(self._runs, words.start, key=lambda run: run.old + run.length)
        last = bisect_left(self._runs, words.stop, key=lambda run: run.old)
        return self._runs[max(first - 2, 0) : last + 2]

    def _shifts(self, around: Surroundings, nearby: list[Run]) -> list[int]:
        def promise(run: Run) -> tuple[int, int, int]:
            passage = around.passage
            distance = max(run.old - passage.stop, passage.start - run.old - run.length)
            return _overlap(run, around.sentence), _overlap(run, around.paragraph), -distance

        ranked = [run.shift for run in sorted(nearby, key=promise, reverse=True)]
        # The start and the end of the page are landmarks too.
        ranked += [0] * (around.window.start < _REACH or not nearby)
        ranked += [len(self.new) - len(self.old)] * (len(self.old) - around.window.stop < _REACH)
        shifts: list[int] = []
        for shift in ranked:
            if all(abs(shift - other) > _MARGIN for other in shifts):
                shifts.append(shift)
        return shifts[:_MAX_PLACES]

    def _pair(self, around: Surroundings, shift: int) -> dict[int, int]:
        """From old words to new ones, near where `shift` points."""
        window = around.window
        start = max(window.start + shift - _REACH, 0)
        region = list(self.new.code[start : max(window.stop + shift + _REACH, 0)])
        settled = {}
        first = bisect_right(self._owning_runs, start, key=lambda run: run.new + run.length)
        for run in self._owning_runs[first : first + len(region) // _OWNING_RUN + 2]:
            for index in range(max(run.new, start), min(run.new + run.length, start + len(region))):
                if (owner := index - run.shift) not in window:
                    region[index - start] = "\0"
                elif owner not in around.sentence:
                    settled[index] = owner
        words = self.old.code[window.start : window.stop]
        matcher = SequenceMatcher(None, words, region, autojunk=False)
        blocks = matcher.get_matching_blocks()[:-1]
        if around.is_boilerplate:
            # It would match any of its twins, so only the place that its neighbours show counts.
            blocks = [b for b in blocks if abs(start + b.b - window.start - b.a - shift) <= _MARGIN]
        pairs = {
            window.start + block.a + step: start + block.b + step
            for number, block in enumerate(blocks)
            if block.size >= min(3, len(window)) or _is_flanked(blocks, number)
            for step in range(block.size)
        }
        # A word that a neighbouring sentence has kept is not this one's.
        sentence = around.sentence
        return {old: new for old, new in pairs.items() if old not in sentence or new not in settled}

    def _similarity(self, words: range, pairs: dict[int, int]) -> float:
        """How much of these words survives, less a little for what was put between them."""
        if not (paired := [index for index in words if index in pairs]):
            return 0
        kept = sum(map(self.old.weight, paired))
        added = self.new.weight_of(range(pairs[paired[0]], pairs[paired[-1]] + 1)) - kept
        return kept / (self.old.weight_of(words) + max(added, 0) / 4)

    def _is_recognised(self, around: Surroundings, pairs: dict[int, int]) -> bool:
        sentence = self._similarity(around.sentence, pairs)
        paragraph = self._similarity(around.paragraph, pairs)
        if self.old.weight_of(around.sentence) >= _TELLING_WEIGHT and sentence >= _SAME_SENTENCE:
            return True
        passage = around.passage
        close_by = range(
            max(passage.start - 3, around.sentence.start),
            min(passage.stop + 3, around.sentence.stop),
        )
        is_related = sentence >= _RELATED_SENTENCE or all(index in pairs for index in close_by)
        if paragraph < _SAME_PARAGRAPH or not is_related:
            return False
        if self.old.weight_of(around.paragraph) >= _TELLING_WEIGHT:
            return True
        # A heading or a table cell says too little by itself, so a neighbour must vouch for it.
        line, window = around.paragraph, around.window
        sides = (range(window.start, line.stop), range(line.start, window.stop))
        return any(
            self._similarity(side, pairs) >= _SAME_SENTENCE
            for side in sides
            if side != line or window == line
        )

    def _find_whole_line(self, around: Surroundings) -> range | None:
        """A short line that has moved alone, and that each text has just once."""
        line = around.paragraph
        code = self.old.code[line.start : line.stop]
        if self.old.code.count(code) != 1 or self.new.code.count(code) != 1:
            return None
        shift = self.new.code.find(code) - line.start
        moved = range(line.start + shift, line.stop + shift)
        if self.new.line_around(moved, 1) != moved:
            return None
        return range(around.passage.start + shift, around.passage.stop + shift)

    def _counterpart(self, around: Surroundings, pairs: dict[int, int]) -> range | None:
        passage, sentence = around.passage, around.sentence
        paired = [index for index in passage if index in pairs]
        # The start and the end of the page are neighbours too, where the passage touches them.
        edges = {-1: -1, len(self.old): len(self.new)}
        known = pairs | {i: edges[i] for i in (passage.start - 1, passage.stop) if i in edges}
        before = max((index for index in known if index < passage.start), default=None)
        after = min((index for index in known if index >= passage.stop), default=None)
        if sum(map(self.old.weight, paired)) >= _SAME_PASSAGE * self.old.weight_of(passage):
            start, stop = pairs[paired[0]], pairs[paired[-1]] + 1
            # Words at its edges that were replaced by a few others still belong to it.
            lost_first, lost_last = paired[0] - passage.start, passage.stop - 1 - paired[-1]
            if before == passage.start - 1 and start - known[before] - 1 <= 2 * lost_first:
                start = known[before] + 1
            if after == passage.stop and known[after] - stop <= 2 * lost_last:
                stop = known[after]
            return range(start, stop)
        # Replaced outright, inside a sentence that otherwise stands.
        if before is None or after is None or len(passage) == len(sentence):
            return None
        is_close = passage.start - before <= 2 and after - passage.stop <= 1
        replacement = range(known[before] + 1, known[after])
        return replacement if is_close and 0 < len(replacement) <= 2 * len(passage) + 2 else None

    def _to_characters(self, span: Span, words: range) -> Span:
        """A selection may start or end inside a word."""
        found, whole = self.new.span_of(words), self.old.span_of(self.old.touching(span))
        old = self.old.page.text
        head, tail = old[whole.start : span.start], old[span.end : whole.end]
        text = self.new.page[found]
        start = found.start + (len(head) if text.startswith(head) else 0)
        end = found.end - (len(tail) if text.endswith(tail) else 0)
        return Span(start, end) if squeeze(self.new.page.text[start:end]) else found


def _overlap(run: Run, words: range) -> int:
    return max(min(run.old + run.length, words.stop) - max(run.old, words.start), 0)


def _is_flanked(blocks: list, number: int) -> bool:
    """A word or two that match count only close to another match. Anywhere else, it is chance."""

    def is_close(first: int, second: int) -> bool:
        if first < 0 or second >= len(blocks):
            return False
        earlier, later = blocks[first], blocks[second]
        gaps = (later.a - earlier.a - earlier.size, later.b - earlier.b - earlier.size)
        return max(gaps) <= 4 or (min(gaps) == 0 and max(gaps) <= _MARGIN)

    return is_close(number - 1, number) or is_close(number, number + 1)
