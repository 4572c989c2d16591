"""Where a passage of an old text stands in a new one, if it still stands anywhere.

It goes where its sentences went. If they are gone, its own words may still stand somewhere that no
other part of the old text accounts for.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable

from rapidfuzz.distance import Indel, Postfix, Prefix

from cache_store.remapping.layout import bare, occurrences
from cache_store.remapping.matching import ENOUGH, MARGIN, OF_A_REPEATED_TEXT, Matching
from cache_store.remapping.page_text import Span, squeeze
from cache_store.remapping.units import ITS_OWN, LOOKS_ALIKE
from cache_store.remapping.words import Words, has

# Shares of a passage's weight.
_SAME_PASSAGE = 0.35
_NEARLY_WHOLE = 0.75
_FIRM = 0.85
# In words.
_LONGEST_INSERTION = 1000
_LONGEST_STRAY = 120
_SAME_SENTENCE = 30
_INSIDE_AN_END = 12

# In the units of `Weights`.
_TELLING_ALONE = 4.5
_A_SMALL_WORD = 0.25

Pairs = dict[int, int]


class Alignment:
    def __init__(self, old: Words, new: Words) -> None:
        self.old, self.new = old, new
        matching = self._matching = Matching(old, new)
        self._units, self._settled, self._finder = matching.units, matching.settled, matching.finder

    def place(self, span: Span) -> Span | None:
        if not (passage := self.old.touching(span)):
            return None
        self._matching.decide_around(self._units.around(passage))
        pairs = self._pairs_around(passage)
        paired = [word for word in passage if word in pairs]
        share = self._weight(paired) / self._weight(passage)
        firm = self._firm_places(passage)
        found = self._stray(passage, firm, share) if share < _NEARLY_WHOLE else None
        if found is None and share >= (_SAME_PASSAGE if firm else _NEARLY_WHOLE):
            found = self._with_its_ends(passage, paired, pairs)
        if found is None and firm:
            found = self._replacement(passage, pairs)
        return self._to_characters(span, found) if found else None

    def is_open_to(self, span: Span, place: Span) -> bool:
        """For a passage that was not found: neither it nor that place is accounted for."""
        words = self.new.touching(place)
        return not self._firm_places(self.old.touching(span)) and self._is_unclaimed(words)

    def _is_unclaimed(self, words: range) -> bool:
        self._matching.decide_for(range(max(words.start - 6, 0), words.stop + 6))
        return not self._is_accounted_for(words)

    def _is_accounted_for(self, words: range) -> bool:
        return 2 * sum(map(self._settled.is_paired, words)) > len(words)

    def _weight(self, words: Iterable[int]) -> float:
        return self._finder.weights.of("".join(self.old.code[word] for word in words))

    def _pairs_around(self, passage: range) -> Pairs:
        """Of the passage's units. Where they have parted, of those that took most of it along."""
        groups: dict[int, Pairs] = {}  # By the word at which each ends so far.
        for match in filter(None, map(self._settled.get, self._units.around(passage))):
            recent = list(groups)[-10:]
            ends = (end for end in recent if 0 <= match.new.start - end <= _LONGEST_INSERTION)
            pairs = groups[match.new.stop] = groups.pop(max(ends, default=-1), {})
            for run in match.pairing.runs:
                pairs |= {run.old + step: run.new + step for step in range(run.length)}

        def share(pairs: Pairs) -> float:
            ends = (passage[0] in pairs) + (passage[-1] in pairs)
            return sum(word in passage for word in pairs) + ends * len(passage) / 4

        return max(groups.values(), key=share, default={})

    def _firm_places(self, passage: range) -> list[range]:
        """Of those of its units that are beyond doubt."""
        places = []
        for number in self._units.around(passage):
            if match := self._settled.get(number):
                support = self._settled.support(range(number, number + 1), match.new)
                places += [match.new] if match.likeness * (1 + support) >= _FIRM else []
        return places

    def _stray(self, passage: range, firm: list[range], share: float) -> range | None:
        """The passage is scored as a unit of its own would be."""
        code = self.old[passage]
        verbatim = {range(at, at + len(code)): 1.0 for at in occurrences(self.new.code, code)}
        scores = {
            place: likeness * self._reasons(passage, place, firm, share)
            for place, likeness in (verbatim or self._reworded(passage)).items()
            if not self._is_accounted_for(place)
        }
        good = sorted((p for p in scores if scores[p] >= ENOUGH), key=scores.__getitem__)[-5:]
        best, second, *_ = [*filter(self._is_unclaimed, reversed(good)), None, None]
        return None if best and second and scores[best] - scores[second] < MARGIN else best

    def _reasons(self, passage: range, place: range, firm: list[range], share: float) -> float:
        """To believe that these words are not there by chance."""
        numbers = self._units.around(passage)
        shared = self._with_shared_context(passage, place, numbers)
        is_at_home = any(self._is_in_the_same_sentence(place, own) for own in firm)
        # Its sentence stands elsewhere, so this is only the old wording, unless it left alone.
        if firm and not is_at_home and (share >= _SAME_PASSAGE or len(shared) > len(passage) + 1):
            return 0
        code, weight = self.old[shared], self._weight(shared)
        if not firm and len(numbers) == 1 and self._is_in_a_lookalike(numbers[0], place):
            return 0
        is_in_a_row = not firm and any(map(self._units.is_row, numbers))
        if is_in_a_row or len(occurrences(self.old.code, code, 2)) > 1:
            weight *= OF_A_REPEATED_TEXT
            say_of_neighbours = weight / 1.6  # Any paragraph in its place could have "of the".
        else:
            say_of_neighbours = max(weight / 1.6, (len(shared) - 1) / 2)
        certainty = min(weight / _TELLING_ALONE, 1)
        if firm:
            return certainty + 0.5 * is_at_home
        return certainty + self._settled.support(numbers, place) * min(say_of_neighbours, 1)

    def _is_in_a_lookalike(self, number: int, place: range) -> bool:
        """In another line from the same template, which has the same words by design."""
        starts = self.new.sentence_starts
        first = starts[bisect_right(starts, place.start) - 1]
        now = self.new.code[first : starts[bisect_left(starts, place.stop)]]
        is_alike = Indel.normalized_similarity(self._units.codes[number], now) >= LOOKS_ALIKE
        return is_alike and self._units.telling_share(number, now, self._finder.weights) < ITS_OWN

    def _with_shared_context(self, passage: range, place: range, numbers: range) -> range:
        """With the words of its own sentences that are beside it in both texts."""
        before = self.old.code[self._units.all[numbers[0]].start : passage.start]
        after = self.old.code[passage.stop : self._units.all[numbers[-1]].stop]
        back = Postfix.similarity(
            before, self.new.code[max(place.start - len(before), 0) : place.start]
        )
        ahead = Prefix.similarity(after, self.new.code[place.stop : place.stop + len(after)])
        return range(passage.start - back, passage.stop + ahead)

    def _reworded(self, passage: range) -> dict[range, float]:
        """With no sentence to vouch for it, it must keep both ends and nearly all else."""
        if len(passage) > _LONGEST_STRAY:
            return {}
        finder, places = self._finder, {}
        for start, inside in finder.likely_starts(passage):
            found = finder.candidate(passage, start, finder.window(passage, start, inside))
            if found and found.pairing.old == passage:
                places[found.new] = found.likeness**3
        return places

    def _is_in_the_same_sentence(self, one: range, other: range) -> bool:
        first, last = min(one[-1], other[-1]), max(one.start, other.start)
        starts = self.new.sentence_starts
        is_undivided = bisect_right(starts, first) >= bisect_right(starts, last)
        return is_undivided and last - first <= _SAME_SENTENCE

    def _with_its_ends(self, passage: range, paired: list[int], pairs: Pairs) -> range:
        start, stop, code = pairs[paired[0]], pairs[paired[-1]] + 1, self.new.code
        if (whole := code.find(self.old[passage], start, stop)) >= 0:
            return range(whole, whole + len(passage))
        lost_first, lost_last = paired[0] - passage.start, passage[-1] - paired[-1]
        before, after = self._neighbours(passage, pairs, reach=1)
        backwards = range(start - 1, -1 if before is None else before, -1)
        forwards = range(stop, len(code) if after is None else after)
        first = self._end_word(passage[0], backwards) if lost_first else None
        last = self._end_word(passage[-1], forwards) if lost_last else None
        # Otherwise, the few words that replaced an end belong to it.
        if first is not None:
            start = first
        elif before is not None and start - before - 1 <= 3 * lost_first:
            start = before + 1
        if last is not None:
            stop = last + 1
        elif after is not None and after - stop <= 3 * lost_last:
            stop = after
        return range(start, stop)

    def _end_word(self, word: int, outwards: range) -> int | None:
        """A first or last word that was too slight to be paired may be there all the same."""
        reach = _INSIDE_AN_END if self._weight([word]) < _A_SMALL_WORD else _SAME_SENTENCE
        for place in outwards[:reach]:
            if has(self.new.line_starts, place + (outwards.step < 0)):
                break
            if self.new.code[place] == self.old.code[word] and not self._settled.is_paired(place):
                return place
        return None

    def _replacement(self, passage: range, pairs: Pairs) -> range | None:
        """What stands in its place, inside a sentence that is otherwise there."""
        before, after = self._neighbours(passage, pairs, reach=2)
        if before is None or after is None or all(word in passage for word in pairs):
            return None
        return range(before + 1, after) if after - before - 1 <= 2 * len(passage) + 2 else None

    def _neighbours(
        self, passage: range, pairs: Pairs, reach: int
    ) -> tuple[int | None, int | None]:
        """Where the words before and after it stand now. A unit's ends stay its ends."""
        if not pairs:
            return None, None
        numbers = self._units.around(passage)
        first, last = self._units.all[numbers[0]][0], self._units.all[numbers[-1]][-1]
        start, stop = min(pairs.values()), max(pairs.values()) + 1
        if self._units.is_row(numbers[0]):
            # A first or last cell that has changed is a line of its own.
            start -= first not in pairs and start > 0 and not self._settled.taken[start - 1]
            stop += last not in pairs and stop < len(self.new) and not self._settled.taken[stop]
        whole = self._settled.rounded(range(start, stop))
        known = pairs | {first - 1: whole.start - 1, last + 1: whole.stop}
        before = (known[w] for w in range(passage.start - 1, -2, -1)[:reach] if w in known)
        after = (known[w] for w in range(passage.stop, passage.stop + reach) if w in known)
        return next(before, None), next(after, None)

    def _to_characters(self, span: Span, words: range) -> Span:
        """A selection may start or end inside a word."""
        found, whole = self.new.span_of(words), self.old.span_of(self.old.touching(span))
        old, text = self.old.page.text, self.new.page[found]
        start = found.start + _length_of(old[whole.start : span.start], text)
        end = found.end - _length_of(old[span.end : whole.end][::-1], text[::-1])
        return Span(start, end) if squeeze(self.new.page.text[start:end]) else found


def _length_of(head: str, text: str) -> int:
    """Of that beginning of the text, however each is laid out. 0 if it begins otherwise."""
    if text.startswith(head):
        return len(head)
    wanted, ends = bare(head), range(min(3 * len(head), len(text), 200))
    return max((end for end in ends if bare(text[:end]) == wanted), default=0)
