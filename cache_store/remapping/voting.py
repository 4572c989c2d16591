"""Where in a text some words may stand, by the votes of the rarest among them."""

from collections import defaultdict
from collections.abc import Iterator

from cache_store.remapping.layout import occurrences
from cache_store.remapping.words import Words

_MOST_VOTES = 150
_MOST_VOTERS = 10
_MOST_PLACES = 4
_PHRASE = 4
_BAND = 8


class Ballot:
    """It passes over the words that are `taken`."""

    def __init__(self, text: Words, taken: bytearray) -> None:
        self._text, self._taken = text, taken
        self._places: dict[str, list[int]] = {}

    def likely_starts(self, code: str) -> list[tuple[int, int]]:
        """Best first. Each start comes with a word there that is shared."""
        votes, hits = defaultdict[int, float](float), dict[int, tuple[float, int, int]]()
        whole = self._text.code
        for offset, places in self._voters(code):
            before, after = code[offset - 1 : offset], code[offset + 1 : offset + 2]
            for place in places:
                beside = (whole[place - 1 : place] == before) + (
                    whole[place + 1 : place + 2] == after
                )
                vote, band = 4**beside / len(places), (place - offset) // _BAND
                votes[band] += vote
                if band not in hits or vote > hits[band][0]:
                    hits[band] = vote, place - offset, place
        ranked = sorted(votes, key=votes.__getitem__, reverse=True)[:_MOST_PLACES]
        return [hits[band][1:] for band in ranked if votes[band] >= votes[ranked[0]] / 8]

    def _voters(self, code: str) -> Iterator[tuple[int, list[int]]]:
        counts, left = self._text.counts, _MOST_VOTES
        rarest = sorted(
            (counts[word], offset) for offset, word in enumerate(code) if word in counts
        )
        for rank, (count, offset) in enumerate(rarest[:_MOST_VOTERS]):
            if count <= left:
                left -= count
                yield offset, self._free_places(code[offset])
            elif rank < 3:  # Where no word is rare, a phrase still is.
                offset = max(min(offset, len(code) - _PHRASE), 0)
                yield offset, self._free_places(code[offset : offset + _PHRASE])

    def _free_places(self, words: str) -> list[int]:
        if words not in self._places:
            self._places[words] = occurrences(self._text.code, words, _MOST_VOTES)
        return [place for place in self._places[words] if not self._taken[place]]
