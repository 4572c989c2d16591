"""Passages followed through a file's git history, one small commit at a time.

Each step is judged by `difflib` on whole paragraphs, and a passage is dropped as soon as its fate
is unclear. The matcher is then given only the first version and the last.
"""

import random
import re
import subprocess
from collections import Counter
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import pairwise
from pathlib import Path

from rapidfuzz import fuzz, process

from bench.remapping_cases import Case, Revision
from cache_store.formats.html.page import Html
from cache_store.resources import Resource

Span = tuple[int, int]

_WORD = re.compile(r"[\u3040-\u9fff]|[^\W\u3040-\u9fff]+")
_MOST_WORDS = 0.7
_MOST_STEPS = 25
_FEWEST_COMMITS = 10
_SIZES = range(4_000, 150_000)
# In percent of a paragraph's characters.
_CLEARLY_EDITED, _CLEAR_LEAD, _CLEARLY_GONE = 75, 12, 55


class Unclear(Exception):
    pass


class Step:
    def __init__(self, old: str, new: str) -> None:
        self.old, self.new = old, new
        self._was, self._now = old.split("\n"), new.split("\n")
        blocks = SequenceMatcher(None, self._was, self._now, autojunk=False).get_matching_blocks()
        self._kept = {b.a + step: b.b + step for b in blocks for step in range(b.size)}
        self._added = dict(enumerate(self._now))
        for number in self._kept.values():
            del self._added[number]

    def follow(self, span: Span) -> Span | None:
        number, start = self.old.count("\n", 0, span[0]), self.old.rfind("\n", 0, span[0]) + 1
        if (successor := self._successor(number)) is None:
            if self.old[span[0] : span[1]] in "\n".join(self._added.values()):
                raise Unclear
            return None
        first, last = _within(
            self._was[number], self._now[successor], span[0] - start, span[1] - start
        )
        offset = sum(len(line) + 1 for line in self._now[:successor])
        return offset + first, offset + last

    def _successor(self, number: int) -> int | None:
        line = self._was[number]
        if self._was.count(line) > 1 or self._now.count(line) > 1:
            # Of equal lines, only one that keeps both of its neighbours is known.
            kept = self._kept.get(number, -9)
            if (self._kept.get(number - 1), self._kept.get(number + 1)) != (kept - 1, kept + 1):
                raise Unclear
        if number in self._kept:
            return self._kept[number]
        ranked = process.extract(line, self._added, scorer=fuzz.ratio, limit=2)
        best, second, *_ = [score for _, score, _ in ranked] + [0, 0]
        if best >= _CLEARLY_EDITED and best - second >= _CLEAR_LEAD:
            removed = {at: text for at, text in enumerate(self._was) if at not in self._kept}
            if process.extract(ranked[0][0], removed, scorer=fuzz.ratio, limit=1)[0][2] == number:
                return int(ranked[0][2])
        if best > _CLEARLY_GONE or any(_lives_on(line, t) for t in self._added.values()):
            raise Unclear
        return None


def _lives_on(line: str, other: str) -> bool:
    """In a phrase, or in most of its words, as when links were added."""
    words = set(_WORD.findall(line))
    if len(words & set(_WORD.findall(other))) > _MOST_WORDS * len(words):
        return True
    return any(line[at : at + 24] in other for at in range(0, max(len(line) - 24, 1), 8))


def _within(was: str, now: str, start: int, end: int) -> Span:
    if was == now:
        return start, end
    old, new = list(_WORD.finditer(was)), list(_WORD.finditer(now))
    matcher = SequenceMatcher(None, [w[0] for w in old], [w[0] for w in new], autojunk=False)
    blocks = [block for block in matcher.get_matching_blocks() if block.size > 1]
    pairs = [(old[b.a + step], new[b.b + step]) for b in blocks for step in range(b.size)]
    first = next((to.start() for word, to in pairs if word.start() == start), None)
    last = next((to.end() for word, to in pairs if word.end() == end), None)
    if first is None or last is None:
        raise Unclear
    return first, last


def histories(repository: Path, seed: int, files: int = 12, count: int = 150) -> Iterator[Revision]:
    """Of its HTML, Markdown and reStructuredText files with a long history."""
    chance = random.Random(seed)
    log = _git(
        repository, "log", "--first-parent", "--format=", "--raw", "--no-renames", "--no-abbrev"
    )
    fields = [line.split(maxsplit=5) for line in reversed(log.decode().splitlines()) if line]
    changes = [(blob, name) for _, _, _, blob, status, name in fields if status in ("A", "M")]
    commits = Counter(name for _, name in changes if name.endswith((".html", ".md", ".rst")))
    names = sorted(name for name, number in commits.items() if number >= _FEWEST_COMMITS)
    for name in chance.sample(names, min(files, len(names))):
        blobs = [blob for blob, each in changes if each == name]
        first = chance.randrange(len(blobs) // 2)
        texts = [_text(name, _git(repository, "show", b)) for b in blobs[first:][:_MOST_STEPS]]
        if all(len(text) in _SIZES for text in texts):
            yield _followed(texts, chance, count)


def _followed(texts: list[str], chance: random.Random, count: int) -> Revision:
    steps = [Step(old, new) for old, new in pairwise(texts) if old != new]
    lines = [line for line in re.finditer(".+", texts[0]) if _WORD.search(line[0])]
    # Most lines never change, and would flatter any matcher.
    changed = [line for line in lines if f"\n{line[0]}\n" not in f"\n{texts[-1]}\n"]
    cases = []
    for line in [
        *chance.sample(lines, min(count // 3, len(lines))),
        *chance.sample(changed, min(count, len(changed))),
    ]:
        words = list(_WORD.finditer(texts[0], *line.span()))
        words = words[chance.randrange(len(words)) :][: chance.choice((1, 2, 4, 8, 20))]
        span = words[0].start(), words[-1].end()
        place: Span | None = span
        try:
            for step in steps:
                place = place and step.follow(place)
        except Unclear:
            continue
        # What was removed may have come back.
        if place or fuzz.partial_ratio(line[0], texts[-1], score_cutoff=_CLEARLY_EDITED) == 0:
            cases.append(Case(span, place))
    return Revision(texts[0], texts[-1], cases)


def _text(name: str, content: bytes) -> str:
    if name.endswith(".html"):
        return Html(Resource("", "text/html", "", content)).text().text
    blocks = re.split(r"\n\s*\n|\n(?=\s*(?:[-*|]|\d+\.) )", content.decode(errors="replace"))
    return "\n".join(filter(None, (" ".join(block.split()) for block in blocks)))


def _git(repository: Path, *arguments: str) -> bytes:
    command = ["git", "-C", str(repository), *arguments]
    return subprocess.run(command, check=True, capture_output=True).stdout
