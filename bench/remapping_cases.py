"""Generated pages with known edits, so that every passage's true fate is known."""

import random
from dataclasses import dataclass
from itertools import accumulate

KINDS = ("moved", "split and joined", "boilerplate", "no line breaks", "rewrapped", "CJK")


@dataclass(frozen=True)
class Case:
    span: tuple[int, int]
    expected: tuple[int, int] | None


@dataclass(frozen=True)
class Revision:
    old: str
    new: str
    cases: list[Case]


@dataclass(frozen=True, eq=False)
class Word:
    text: str


Sentence = list[Word]
Paragraph = list[Sentence]


class Writer:
    """Words are drawn as unevenly as in real prose, so short passages occur all over a page."""

    def __init__(self, kind: str, seed: int) -> None:
        self.kind, self.random = kind, random.Random(seed)
        is_cjk = kind == "CJK"
        letters = [chr(0x4E00 + i) for i in range(1500)] if is_cjk else list("abcdefghilmnoprstu")
        sizes = (1, 2) if is_cjk else (2, 9)
        self.words = [
            "".join(self.random.choices(letters, k=self.random.randint(*sizes)))
            for _ in range(3000)
        ]
        self.weights = list(accumulate(1 / rank for rank in range(1, 3001)))
        self.space, self.stop = ("", "。") if is_cjk else (" ", ".")

    def word(self) -> Word:
        return Word(self.random.choices(self.words, cum_weights=self.weights)[0])

    def sentence(self) -> Sentence:
        return [
            *(self.word() for _ in range(self.random.randint(8, 22))),
            Word(self.word().text + self.stop),
        ]

    def paragraph(self) -> Paragraph:
        return [self.sentence() for _ in range(self.random.randint(1, 5))]

    def page(self, characters: int) -> list[Paragraph]:
        notice, paragraphs = self.paragraph(), list[Paragraph]()
        while characters > 0:
            is_notice = self.kind == "boilerplate" and len(paragraphs) % 4 == 3
            copied = [[Word(word.text) for word in sentence] for sentence in notice]
            paragraphs.append(copied if is_notice else self.paragraph())
            characters -= sum(
                len(w.text + self.space) for sentence in paragraphs[-1] for w in sentence
            )
        return paragraphs

    def revise(self, old: list[Paragraph]) -> list[Paragraph]:
        new: list[Paragraph] = []
        moved = []
        for number, paragraph in enumerate(old):
            luck = self.random.random()
            # Which of several equal notices has moved is beyond knowing, so they only stay or go.
            is_beside_notice = self.kind == "boilerplate" and number % 4 != 1
            if luck < 0.12 and not (is_beside_notice and number % 4 != 3):
                continue
            if luck < 0.2 and not is_beside_notice:
                moved.append(paragraph)
            elif luck < 0.45:
                new.append([self.reword(sentence) for sentence in paragraph])
            elif luck < 0.52 and len(paragraph) > 2 and not is_beside_notice:
                new.append([paragraph[0], *paragraph[2:]])
            elif luck < 0.75 and self.kind == "split and joined":
                new += [[sentence] for sentence in paragraph]
            elif luck < 0.95 and self.kind == "split and joined" and new:
                new[-1] = new[-1] + paragraph
            else:
                new += [paragraph, *([self.paragraph()] if luck > 0.93 else [])]
        for paragraph in moved:
            new.insert(self.random.randrange(len(new) + 1), paragraph)
        return new

    def reword(self, sentence: Sentence) -> Sentence:
        index = self.random.randrange(len(sentence) - 2)
        added = [self.word() for _ in range(self.random.randint(0, 2))]
        return sentence[:index] + added + sentence[index + self.random.randint(0, 2) :]

    def render(
        self, paragraphs: list[Paragraph], width: int
    ) -> tuple[str, dict[Word, tuple[int, int]]]:
        pieces, places, length, column = [], {}, 0, 0
        for paragraph in paragraphs:
            words = [word for sentence in paragraph for word in sentence]
            for word in words:
                column += len(word.text) + 1
                breaks = word is words[-1] or (self.kind == "rewrapped" and column > width)
                gap = "\n" if breaks and self.kind != "no line breaks" else self.space
                column *= not breaks
                places[word] = (length, length + len(word.text))
                pieces.append(word.text + gap)
                length += len(pieces[-1])
        return "".join(pieces), places


def generate(kind: str, seed: int, characters: int = 20_000, count: int = 100) -> Revision:
    writer = Writer(kind, seed)
    paragraphs = writer.page(characters)
    old, was = writer.render(paragraphs, width=70)
    new, now = writer.render(writer.revise(paragraphs), width=55)
    cases: list[Case] = []
    while len(cases) < count:
        sentence = writer.random.choice(writer.random.choice(paragraphs))
        words = sentence[writer.random.randrange(len(sentence)) :][
            : writer.random.choice((1, 2, 4, 8, 20))
        ]
        span = was[words[0]][0], was[words[-1]][1]
        # A passage that lost one of its ends has no single right answer.
        if words[0] in now and words[-1] in now:
            cases.append(Case(span, (now[words[0]][0], now[words[-1]][1])))
        elif not any(word in now for word in sentence):
            cases.append(Case(span, None))
    return Revision(old, new, cases)


def is_right(found: tuple[int, int], expected: tuple[int, int] | None) -> bool:
    """Right means that they overlap by at least half of their union."""
    if expected is None:
        return False
    overlap = min(found[1], expected[1]) - max(found[0], expected[0])
    return 2 * overlap >= max(found[1], expected[1]) - min(found[0], expected[0])
