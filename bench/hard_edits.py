"""The edits that mislead a matcher, made on real text."""

import re
from collections.abc import Callable
from pydoc_data.topics import topics

from rapidfuzz import fuzz

from bench.remapping_cases import Revision
from bench.tracked_text import Editing, Line, line_of, text_of, twin_of, words_in


def python_manual() -> str:
    """Real prose, code and headings that every Python has."""
    paragraphs = (part for topic in topics.values() for part in topic.split("\n\n"))
    lines = (" ".join(part.split()) for part in paragraphs if "-+-" not in part)
    return "\n".join(dict.fromkeys(re.sub(r" ?[*=-]{4,}", "", line) for line in lines))


def _edited_with_a_twin(page: Editing) -> None:
    """The old wording of the sentence, or of its whole paragraph, turns up elsewhere."""
    for line in page.prose(3):
        sentence = page.long_sentence(line)
        twin = twin_of(page.random.choice((line, [sentence])))
        passage = page.passage_in(sentence, (2, 4, 8, 20))
        page.reword(sentence, page.random.choice((1, 1, 2)))
        if any(word in sentence for word in passage):
            page.follow(passage)
        here = page.index(line)
        far = [at for at in range(len(page.lines) + 1) if not here - 1 <= at <= here + 2]
        at = page.random.choice(far)
        page.lines[at:at] = [page.new_line(), twin][page.random.randrange(2) :]
        page.keep_out([twin])
        if page.random.random() < 0.3:
            page.lines.insert(page.index(line), page.new_line())


def _deleted_with_a_twin(page: Editing) -> None:
    """The twin was there all along, and stays."""
    chosen = [(line, page.long_sentence(line)) for line in page.prose(2)]
    twins = [twin_of([sentence]) for _, sentence in chosen]
    for twin, host in zip(twins, page.prose(2), strict=False):
        host += twin
    page.take_as_old()
    for (line, sentence), twin in zip(chosen, twins, strict=True):
        page.follow(page.passage_in(sentence))
        if any(twin[0] is each for host in page.lines for each in host):
            page.follow(page.passage_in(twin[0]))
        line.remove(sentence)
        if not line:
            del page.lines[page.index(line)]


def _replaced(page: Editing) -> None:
    for line in page.prose(3):
        passage = page.passage_in(page.long_sentence(line), (2, 4, 8, 20))
        line[:] = page.new_line()
        if fuzz.partial_ratio(text_of(passage).lower(), text_of(words_in(line)).lower()) < 75:
            page.follow(passage)


def _kept_in_a_rewritten_paragraph(page: Editing) -> None:
    for line in page.prose(3):
        passage = page.passage_in(page.long_sentence(line), (3, 5, 8, 12))
        words = words_in(page.new_line())
        at = page.random.randrange(len(words))
        line[:] = [words[:at] + passage + words[at:]]
        if page.stands_once(passage):
            page.follow(passage)


def _reworded(page: Editing) -> None:
    """A quarter of the words change."""
    for line in page.prose(4):
        own = page.long_sentence(line)
        passage = page.passage_in(own, (2, 4, 8, 20))
        for sentence in line:
            page.reword(sentence, len(sentence) // 4)
        if any(word in own for word in passage):
            page.follow(passage)


def _moved(page: Editing) -> None:
    """Paragraphs and sentences move, and some are edited on the way."""
    for line in page.prose(4):
        sentence = page.long_sentence(line)
        passage = page.passage_in(sentence)
        page.reword(sentence, page.random.randrange(2))
        if any(word in sentence for word in passage):
            page.follow(passage)
        page.random.shuffle(line)
        del page.lines[page.index(line)]
        page.lines.insert(page.random.randint(0, len(page.lines)), line)


def _across_paragraphs(page: Editing) -> None:
    for line in page.prose(3):
        if (at := page.index(line) + 1) == len(page.lines):
            continue
        following, reach = page.lines[at], page.random.choice((3, 6, 15, 60))
        page.keep_out([following])
        page.follow(words_in(line)[-reach:] + words_in(following)[:reach])
        inserted = [page.new_line() for _ in range(page.random.randrange(3))]
        page.keep_out(inserted)
        page.lines[at:at] = inserted
        if not inserted:
            page.reword(page.long_sentence(line))


def _laid_out(page: Editing) -> None:
    """One of the two versions has soft hyphens, marks or line-end hyphens all over."""
    for line in page.prose(4):
        page.follow(page.passage_in(words_in(line)))
    words = [word for line in page.lines for word in words_in(line)]
    plain = [word.text for word in words]
    mark = page.random.choice(("\xad", "\u200b", "\u2060", "-\n", "- ", "vowels"))
    for number, word in enumerate(words):
        if mark == "vowels":
            word.text = re.sub("([ب-ي])", "\\1\u064e", re.sub("([א-ת])", "\\1\u05b8", word.text))
        elif "-" not in mark:
            word.text = re.sub(r"(\w\w)(?=\w\w)", rf"\1{mark}", word.text)
        elif number % 5 == 0:
            word.text = re.sub("([a-zäöü]{3})(?=[a-zäöü]{3})", rf"\1{mark}", word.text, count=1)
    if page.random.random() < 0.5:
        page.take_as_old()
        for word, text in zip(words, plain, strict=True):
            word.text = text


def _rows(page: Editing) -> None:
    """A table with a line for each cell, or for each row, is sorted, and rows come and go."""
    chance, names = page.random, iter(_names(page, 60))
    columns = [list(map(text_of, [page.new_words(1) for _ in range(4)])), ["yes", "no"]]
    columns += [
        [str(number) for number in range(1, 13)],
        ["1921", "1922", "1927"],
        ["open", "not yet seen"],
    ]
    columns = chance.sample(columns, chance.randint(2, 5))
    key_column, is_in_one_line = chance.choice((0, 0, 0, 1)), chance.random() < 0.3

    def new_row() -> list[Line]:
        cells = [chance.choice(values) for values in columns]
        cells.insert(key_column, next(names))
        text = "The entry for " + " is listed with ".join(cells) + "."
        return list(map(line_of, [text] if is_in_one_line else cells))

    rows = [new_row() for _ in range(chance.choice((4, 8, 30)))]
    at = chance.randint(0, len(page.lines))
    before, after = page.lines[:at], page.lines[at:]
    before += [line_of(f"Column {name}") for name in "ABCDEF"[: len(rows[0]) * chance.randrange(2)]]
    page.lines = before + [cell for row in rows for cell in row] + after
    page.keep_out([cell for row in rows for cell in row])
    page.take_as_old()
    for row in chance.sample(rows, 4):
        page.follow(page.passage_in(words_in(chance.choice(row)), (1, 3)))
    _change_rows(page, rows, new_row)
    page.cells = [cell for row in rows for cell in row]
    page.lines = before + page.cells + after


def _change_rows(page: Editing, rows: list[list[Line]], new_row: Callable[[], list[Line]]) -> None:
    chance = page.random
    changes = chance.sample(("sort", "add", "delete"), chance.randint(1, 3))
    if "delete" in changes:
        rows[:] = (
            chance.sample(rows, len(rows) * 3 // 4)
            if "sort" in changes
            else [row for row in rows if chance.random() > 0.25]
        )
    # Only with a sort, since a new row in a deleted one's place is the same as an edit of that one.
    if "add" in changes and ("sort" in changes or "delete" not in changes):
        for _ in range(1 + len(rows) // 4):
            rows.insert(chance.randint(0, len(rows)), new_row())
    if "sort" in changes:
        chance.shuffle(rows)


def _names(page: Editing, count: int) -> list[str]:
    numbers = page.random.sample(range(1000, 1100), count)
    if page.random.random() < 0.5:
        return [f"HB{number}" for number in numbers]
    syllables = "ber cal dun fen gar hol kit lam mor nes".split()  # noqa: SIM905
    return [f"{syllables[n // 10 % 10].title()}{syllables[n % 10]}" for n in numbers]


EDITS: dict[str, Callable[[Editing], None]] = {
    "edited, with its old wording elsewhere": _edited_with_a_twin,
    "deleted, while a twin stays": _deleted_with_a_twin,
    "replaced by another paragraph": _replaced,
    "kept in a rewritten paragraph": _kept_in_a_rewritten_paragraph,
    "heavily reworded": _reworded,
    "moved and edited": _moved,
    "across paragraphs": _across_paragraphs,
    "hyphens, zero widths and vowel marks": _laid_out,
    "rows sorted, added and deleted": _rows,
}


def edited(source: str, kind: str, seed: int) -> Revision:
    page = Editing(source, f"{kind} {seed}")
    EDITS[kind](page)
    page.disturb()
    return page.revision()
