"""Which stretch of the new text each unit of the old one has become.

One score decides: how alike the words are, times the reasons to believe that this is no chance.
The words are one reason, and each neighbour that survives beside the place is another. The best
pair is settled first, and then speaks for its own neighbours. No word goes to two units.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from heapq import heappop, heappush

from cache_store.remapping.candidates import LEAST_LIKENESS, Candidate, Finder
from cache_store.remapping.pairing import Pairing, Run
from cache_store.remapping.runs import sure_places
from cache_store.remapping.settled import Settled
from cache_store.remapping.units import ITS_OWN, Units
from cache_store.remapping.voting import Ballot
from cache_store.remapping.words import Words, has

ENOUGH = 0.6
MARGIN = 0.05
OF_A_REPEATED_TEXT = 0.35
# Among places that are all good enough, the neighbours count for more than the words.
_PLACE_OVER_WORDS = 2.5
_BESIDE_A_NEIGHBOUR = 0.4
_LEAST_CERTAINTY = 0.2
_OF_A_UNIQUE_LINE = 0.7
_OF_A_ROWS_NAME = 0.8
_WITHOUT_TELLING_WORDS = 0.7
_RIVAL = 0.5
_OTHER_BREAKS = 0.2
_BUCKET = 32
_DECIDED_AT_ONCE = 1000
_REACHES = (1, 4, 12)
_MANY_TWINS = 8


class Matching:
    def __init__(self, old: Words, new: Words) -> None:
        self.old, self.new, self.units = old, new, Units(old, new)
        self.settled = Settled(self.units, new)
        for number, start in sure_places(self.units, new):
            unit = self.units.all[number]
            pairing = Pairing([Run(unit.start, start, len(unit))], 0)
            place = range(start, start + len(unit))
            if number not in self.settled and self.settled.is_free(place):
                self.settled.take(number, Candidate(pairing, place, 1, 1))
        self.finder = Finder(old, new, self.settled.taken)
        self._is_sure = self.settled.words_in_old()
        self._origins = Ballot(old, self._is_sure)
        self._candidates: dict[int, dict[range, Candidate]] = {}
        self._claims: dict[int, list[tuple[int, Candidate]]] = defaultdict(list)
        self._tried = set[tuple[int, int, range]]()
        self._queue: list[tuple[float, int]] = []
        if len(self.units) - len(self.settled) <= _DECIDED_AT_ONCE:
            self._decide(self._opened(range(len(self.units))))

    def decide_around(self, numbers: range) -> None:
        """Where much has changed, only the units that bear on a passage are worth the work."""
        if all(self._is_sure[self.units.all[number].start] for number in numbers):
            return
        for reach in _REACHES:
            near = range(max(numbers.start - reach, 0), min(numbers.stop + reach, len(self.units)))
            opened = self._opened(near)
            for number in numbers:
                for found in list(self._candidates.get(number, {}).values()):
                    opened += self._opened_rivals(found.new)
            if opened:
                self._decide(sorted({*opened, *(n for n in near if n in self._candidates)}))
            if not any(map(self._needs_more_neighbours, numbers)):
                break

    def _needs_more_neighbours(self, number: int) -> bool:
        if (known := self._candidates.get(number)) is None:
            return False
        if (found := self.settled.get(number)) is None:
            return bool(known) or self.units.counts[self.units.codes[number]] > 1
        is_plain = len(known) == 1 and found.likeness * found.certainty == 1
        return not is_plain and self._is_doubtful(number)

    def decide_for(self, place: range) -> None:
        """For the units from which these new words may have come."""
        self._decide(self._opened_rivals(place))

    def _opened_rivals(self, place: range) -> list[int]:
        origins = self._origins.likely_starts(self.new[place])[:2]
        rivals = (self.units.around(range(inside, inside + 1)) for _, inside in origins)
        return [number for rival in rivals for number in self._opened(rival)]

    def _opened(self, numbers: range) -> list[int]:
        """Those that had not been looked at before."""
        opened = [n for n in numbers if n not in self.settled and n not in self._candidates]
        for number in opened:
            self._candidates[number] = {}
            if self.units.counts[self.units.codes[number]] > _MANY_TWINS:
                continue  # Only its neighbours can say which it is.
            for start, inside in self.finder.likely_starts(self.units.all[number]):
                self._consider(number, start, inside)
        return opened

    def _decide(self, numbers: list[int]) -> None:
        # Those with a choice of places wait until their neighbours can speak.
        self._settle({number for number in numbers if len(self._likely_places(number)) < 2})
        self._settle(set(numbers))
        if doubtful := [n for n in numbers if n in self.settled and self._is_doubtful(n)]:
            for number in doubtful:
                self.settled.release(number)
            self._settle(set(numbers))

    def _settle(self, numbers: set[int]) -> None:
        count = -1
        while count < len(self.settled):
            count = len(self.settled)
            self._enqueue(sorted(numbers))
            while self._queue:
                promised, number = heappop(self._queue)
                if number in self.settled:
                    continue
                score, best = self._best(number)
                if score < -promised:
                    self._enqueue([number])
                elif best and not self._suits_another_better(number, best):
                    self.settled.take(number, best)
                    self._enqueue(numbers.intersection(range(number - 2, number + 3)))

    def _enqueue(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            if number not in self.settled:
                self._look_beside_neighbours(number)
                score, best = self._best(number)
                if best:
                    heappush(self._queue, (-score, number))

    def _look_beside_neighbours(self, number: int) -> None:
        if number - (before := self.settled.before(number)) <= 2:
            start = self.settled.reach(before).stop
            self._consider(number, start, start)
        if (after := self.settled.after(number)) - number <= 2:
            stop = self.settled.reach(after).start
            self._consider(number, stop - len(self.units.all[number]), stop - 1)

    def _consider(self, number: int, start: int, inside: int) -> None:
        unit, known = self.units.all[number], self._candidates[number]
        window, stop = self.finder.window(unit, start, inside), start + len(unit)
        for place, each in known.items():
            if each.likeness <= _RIVAL or not self.settled.is_free(place):
                continue
            misfit = abs(place.start - start) + abs(place.stop - stop)
            if inside in place and misfit <= len(unit) // 3:
                return
            # A twin close by would be found again, in place of what stands here.
            if place.start >= max(stop - 1, inside + 1):
                window = range(window.start, min(window.stop, place.start))
            elif place.stop <= min(start + 1, inside):
                window = range(max(window.start, place.stop), window.stop)
        if not window or (number, start, window) in self._tried:
            return
        self._tried.add((number, start, window))
        found = self.finder.candidate(unit, start, window)
        if found and found.new not in known:
            found = self._among_its_peers(number, found)
            if found.likeness >= LEAST_LIKENESS:
                known[found.new] = found
                for bucket in _buckets(found.new):
                    self._claims[bucket].append((number, found))

    def _among_its_peers(self, number: int, found: Candidate) -> Candidate:
        """What the rest of the old text says: that it has twins, or rows that look alike."""
        code, now = self.units.codes[number], self.new[found.new]
        likeness, certainty, kept = found.likeness, found.certainty, 1.0
        if self.units.counts[code] > 1:
            certainty *= OF_A_REPEATED_TEXT
        elif now == code and self.new.is_line(found.new):
            certainty = max(certainty, _OF_A_UNIQUE_LINE)
        if self._keeps_its_name(number, found):
            likeness = _OF_A_ROWS_NAME + (1 - _OF_A_ROWS_NAME) * likeness
            certainty = max(certainty, _OF_A_ROWS_NAME)
        elif likeness >= LEAST_LIKENESS and now != code:
            kept = self.units.telling_share(number, now, self.finder.weights)
            likeness *= _WITHOUT_TELLING_WORDS + (1 - _WITHOUT_TELLING_WORDS) * kept
            certainty *= kept**2
        certainty = max(certainty, _LEAST_CERTAINTY * kept)
        return replace(found, likeness=likeness, certainty=certainty, is_lookalike=kept < ITS_OWN)

    def _keeps_its_name(self, number: int, found: Candidate) -> bool:
        name = self.units.name_of(number)
        if name is None:
            return False
        code = self.old[name]
        start = self.new.code.find(code, found.new.start, found.new.stop)
        if not self.old.is_line(name):
            return start >= 0 and self.new.counts[code] == 1
        is_a_cell = start >= 0 and self.new.is_line(range(start, start + len(name)))
        return is_a_cell and self.new.line_counts[code] == 1

    def _best(self, number: int) -> tuple[float, Candidate | None]:
        """It must be good enough, and either beside a neighbour or ahead of the runner-up."""
        scored, unit = [], self.units.all[number]
        for each in self._free_candidates(number):
            if each.likeness * (each.certainty + 1) >= ENOUGH:
                support = self.settled.support(range(number, number + 1), each.new)
                if each.likeness * (each.certainty + support) >= ENOUGH:
                    score = each.likeness * (each.certainty + _PLACE_OVER_WORDS * support)
                    score -= _OTHER_BREAKS * self._breaks_that_differ(unit, each.new)
                    scored.append((score, support, each))
        # A row that stands elsewhere word for word has moved, and another has taken its place.
        if self.old.is_line(unit) and any(each.likeness == 1 for _, _, each in scored):
            scored = [row for row in scored if not row[2].is_lookalike]
        if not scored:
            return 0, None
        score, support, best = max(scored, key=lambda row: row[0])
        others = (its for its, _, each in scored if not _overlap(each.new, best.new))
        is_clear = support >= _BESIDE_A_NEIGHBOUR or score - max(others, default=0) >= MARGIN
        return score, best if is_clear else None

    def _breaks_that_differ(self, unit: range, place: range) -> int:
        """They decide between twins that are both beside a neighbour."""
        edges = (unit.start, place.start), (unit.stop, place.stop)
        return sum(has(self.old.line_starts, i) != has(self.new.line_starts, j) for i, j in edges)

    def _free_candidates(self, number: int) -> list[Candidate]:
        """Where part of a place has been taken, what is left of it is weighed anew."""
        known, is_free = self._candidates[number], self.settled.is_free
        for spoilt in [each for each in known.values() if not is_free(each.new)]:
            run = max(spoilt.pairing.runs, key=lambda run: run.length)
            start = run.new - run.old + self.units.all[number].start
            for inside in (run.new, run.new + run.length // 2, run.new + run.length - 1):
                self._consider(number, start, inside)
        return [each for each in known.values() if is_free(each.new)]

    def _suits_another_better(self, number: int, best: Candidate) -> bool:
        return any(
            other.likeness > best.likeness + MARGIN
            and other.likeness * other.certainty >= ENOUGH
            and rival != number
            and rival not in self.settled
            and 2 * _overlap(other.new, best.new) > len(best.new)
            and self.settled.is_free(other.new)
            for bucket in _buckets(best.new)
            for rival, other in self._claims[bucket]
        )

    def _is_doubtful(self, number: int) -> bool:
        """It may have been settled before its neighbours could speak for another place."""
        support = self.settled.support(range(number, number + 1), self.settled[number].new)
        return support < _BESIDE_A_NEIGHBOUR or bool(self._likely_places(number))

    def _likely_places(self, number: int) -> list[range]:
        """Those that are still free. None overlap."""
        places: list[range] = []
        for place, each in self._candidates[number].items():
            is_new = not any(_overlap(place, other) for other in places)
            if each.likeness >= _RIVAL and is_new and self.settled.is_free(place):
                places.append(place)
        return places


def _buckets(place: range) -> range:
    return range(place.start // _BUCKET, (place.stop - 1) // _BUCKET + 1)


def _overlap(one: range, other: range) -> int:
    return max(min(one.stop, other.stop) - max(one.start, other.start), 0)
