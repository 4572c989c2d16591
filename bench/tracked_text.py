"""Real text as words that keep their identity through edits, so that their places are known."""

import random
import re
from dataclasses import dataclass

from bench.remapping_cases import Case, Revision

_WORD = re.compile(r"[\u3040-\u9fff]{1,2}[。，、]?\s*|[^\s\u3040-\u9fff]+\s*")
_SENTENCE = re.compile(r".+?(?:[.!?؟]\s+|。|$)")
_SHORTEST_PROSE = 8


@dataclass(eq=False)
class Word:
    text: str
    gap: str = " "


Sentence = list[Word]
Line = list[Sentence]
Places = dict[Word, tuple[int, int]]


def line_of(text: str) -> Line:
    sentences = (_WORD.findall(sentence) for sentence in _SENTENCE.findall(text.strip() + " "))
    return [[Word(w.strip(), " " * w[-1].isspace()) for w in each] for each in sentences if each]


def words_in(line: Line) -> list[Word]:
    return [word for sentence in line for word in sentence]


def text_of(words: list[Word]) -> str:
    return "".join(word.text + word.gap for word in words).strip()


def twin_of(line: Line) -> Line:
    return [[Word(word.text, word.gap) for word in sentence] for sentence in line]


def render(lines: list[Line]) -> tuple[str, Places]:
    pieces, places, length = [], {}, 0
    for words in map(words_in, lines):
        for word in words:
            places[word] = (length, length + len(word.text))
            pieces.append(word.text + ("\n" if word is words[-1] else word.gap))
            length += len(pieces[-1])
    return "".join(pieces), places


class Editing:
    """One stretch of a real text, on its way to a new version. The rest supplies new material."""

    def __init__(self, source: str, seed: str) -> None:
        self.random = random.Random(seed)
        texts = [line for line in source.splitlines() if line.strip()]
        size = min(self.random.choice((12, 40, 120)), len(texts) // 2)
        start = self.random.randrange(len(texts) - size)
        self.lines = [line_of(text) for text in texts[start : start + size]]
        self._own = "\n".join(texts[start : start + size])
        self._spare = list(dict.fromkeys(texts[:start] + texts[start + size :]))
        self.random.shuffle(self._spare)
        self._vocabulary = [word for line in self.lines for word in words_in(line)]
        self.cells: list[Line] = []
        self._followed: list[list[Word]] = []
        self._touched: list[Line] = []
        self._old, self._was = render(self.lines)

    def take_as_old(self) -> None:
        self._old, self._was = render(self.lines)

    def index(self, line: Line) -> int:
        return next(number for number, each in enumerate(self.lines) if each is line)

    def prose(self, count: int) -> list[Line]:
        """Paragraphs that stand just once, and that no other edit will touch."""
        free = [line for line in self.lines if self._is_free(line)]
        chosen = self.random.sample(free, min(count, len(free), 1 + len(self.lines) // 8))
        self._touched += chosen
        return chosen

    def _is_free(self, line: Line) -> bool:
        is_prose = max(map(len, line)) >= _SHORTEST_PROSE
        is_once = all(self._old.count(text_of(sentence)) == 1 for sentence in line)
        return is_prose and is_once and not any(line is other for other in self._touched)

    def keep_out(self, lines: list[Line]) -> None:
        self._touched += lines

    def long_sentence(self, line: Line) -> Sentence:
        return self.random.choice([each for each in line if len(each) >= _SHORTEST_PROSE])

    def passage_in(self, words: list[Word], sizes: tuple[int, ...] = (1, 2, 4, 8, 20)) -> Sentence:
        size = min(self.random.choice(sizes), len(words))
        start = self.random.randrange(len(words) - size + 1)
        return words[start : start + size]

    def follow(self, passage: list[Word]) -> None:
        self._followed.append(passage)

    def stands_once(self, passage: list[Word]) -> bool:
        return (
            render(self.lines)[0].count(text_of(passage)) == 1 == self._old.count(text_of(passage))
        )

    def new_line(self) -> Line:
        """From elsewhere in the same text, so it is in the same style and on the same subject."""
        while self._spare:
            line = line_of(self._spare.pop())
            is_new = all(text_of(sentence) not in self._own for sentence in line)
            if is_new and len(words_in(line)) >= _SHORTEST_PROSE:
                self._own += "\n" + text_of(words_in(line))
                return line
        return [self.new_words(15)]

    def new_words(self, count: int) -> list[Word]:
        return twin_of([self.random.choices(self._vocabulary, k=count)])[0]

    def reword(self, sentence: Sentence, edits: int = 1) -> None:
        """Each edit adds, removes or replaces a word or two."""
        for _ in range(edits):
            added, removed = self.random.choice(((1, 0), (0, 1), (1, 1), (1, 1), (2, 1), (2, 0)))
            at = self.random.randrange(max(len(sentence) - 1, 1))
            sentence[at : at + removed * (len(sentence) > 1)] = self.new_words(added)

    def disturb(self) -> None:
        """The everyday edits that happen all around the ones under test."""
        for line in self.prose(2):
            self.reword(self.long_sentence(line))
        for line in self.prose(self.random.randint(0, 1)):
            del self.lines[self.index(line)]
        for _ in range(self.random.randint(0, 2)):
            at = self.random.randrange(len(self.lines))
            if not any(self.lines[at] is cell for cell in self.cells):
                self.lines.insert(at, self.new_line())

    def revision(self) -> Revision:
        new, now = render(self.lines)
        cases = []
        for words in self._followed:
            span = self._was[words[0]][0], self._was[words[-1]][1]
            # A passage that lost one of its ends has no single right answer.
            if words[0] in now and words[-1] in now:
                cases.append(Case(span, (now[words[0]][0], now[words[-1]][1])))
            elif not any(word in now for word in words):
                cases.append(Case(span, None))
        return Revision(self._old, new, cases)
