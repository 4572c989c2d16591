"""What the corpus holds, worked out from a note's or a page's number, without the database."""

import random
from functools import cache
from hashlib import blake2b
from itertools import accumulate
from uuid import UUID

USERS, GROUPS, NOTEBOOKS = 1000, 200, 200
ORDINARY, ADMIN, MEMBER, NEWCOMER = 1, 2, 3, USERS + GROUPS + 1
GROUPS_OF_MEMBER = 100

# A page has ten notes and then a reply. Lower keys are left to what the services make.
STRIDE, FIRST_PAGE = 11, 50
FIRST = FIRST_PAGE * STRIDE
ANSWERED, REPLY, RESTRICTED = 2, 10, (4, 9)
SITES, PAGES_PER_COPY, PAGES_PER_RECORD = 500, 5, 10
OPEN_PAGES_WHEN_CLOSED = 5
PARAGRAPH = 600

_WORDS, _PHRASES = 20_000, 50_000
_LETTERS = bytes(97 + code % 26 for code in range(256))


def pages(size: int) -> range:
    return range(FIRST_PAGE, size // STRIDE)


def notes_on(page: int) -> range:
    return range(page * STRIDE, (page + 1) * STRIDE)


def site(page: int) -> str:
    return f"site{page % SITES}.example"


def page_link(page: int) -> str:
    return f"https://{site(page)}/articles/{page}"


def is_public(number: int, *, closed: bool = False) -> bool:
    """What a closed store leaves open is its oldest, which a list reaches last."""
    page, slot = divmod(number, STRIDE)
    return slot not in RESTRICTED and not (closed and page >= FIRST_PAGE + OPEN_PAGES_WHEN_CLOSED)


def is_published(number: int, *, closed: bool = False) -> bool:
    page, slot = divmod(number, STRIDE)
    return slot < ANSWERED and page % 4 == 0 and is_public(number, closed=closed)


def is_w3c(number: int) -> bool:
    return number % STRIDE in (0, 2, 4, 6, 8)


def has_copy(page: int) -> bool:
    return page % PAGES_PER_COPY == 0


def uuid_text(kind: str, number: int) -> str:
    """Scattered, as real ones are in their index."""
    digits = blake2b(f"{kind}{number}".encode(), digest_size=15).hexdigest()
    return f"{digits[:8]}-{digits[8:12]}-4{digits[12:15]}-a{digits[15:18]}-{digits[18:]}"


def annotation_id(number: int) -> UUID:
    return UUID(uuid_text("note", number))


def rare_word(number: int) -> str:
    """Note `number` has it, and most likely no other. A page's copy has that of `-page`."""
    return blake2b(str(number).encode(), digest_size=9).digest().translate(_LETTERS).decode()


@cache
def vocabulary() -> list[str]:
    """The commonest first. A word's share is in inverse proportion to its rank."""
    spelling = random.Random(0)
    return [
        "".join(spelling.choices("etaoinshrdlucmfwypvb", k=spelling.randint(2, 9)))
        for _ in range(_WORDS)
    ]


@cache
def long_words() -> list[str]:
    return list(dict.fromkeys(word for word in vocabulary() if len(word) > 3))


@cache
def tags() -> list[str]:
    """The commonest first."""
    return long_words()[2000:2500]


@cache
def phrases() -> list[str]:
    """Of ten words each. Texts are put together from these, which is quicker than word by word."""
    weights = list(accumulate(1 / rank for rank in range(1, _WORDS + 1)))
    words = random.Random(1).choices(vocabulary(), cum_weights=weights, k=10 * _PHRASES)
    return [" ".join(words[start : start + 10]) for start in range(0, len(words), 10)]


def title(page: int) -> str:
    return " ".join(phrases()[page * 7 % _PHRASES].split()[:6])


def passage(number: int) -> tuple[str, str, str]:
    """What a note quotes, between its prefix and its suffix."""
    before, quote, after = (phrases()[(3 * number + step) % _PHRASES] for step in range(3))
    return f"{before} "[-32:], quote, f" {after}"[:32]


def selectors(number: int, start: int | None = None) -> list[dict[str, str | int]]:
    """`start` is that of its paragraph, if that is not in its page's text."""
    prefix, quote, suffix = passage(number)
    start = len(prefix) + (number % STRIDE * PARAGRAPH if start is None else start)
    return [
        {"type": "TextQuoteSelector", "exact": quote, "prefix": prefix, "suffix": suffix},
        {"type": "TextPositionSelector", "start": start, "end": start + len(quote)},
    ]


def paragraph(number: int) -> str:
    start = number * 31 % (_PHRASES - 20)
    text = " ".join(["".join(passage(number)).rstrip(), *phrases()[start : start + 20]])
    return f"{text[: PARAGRAPH - 2].rstrip():x<{PARAGRAPH - 1}} "


def page_text(page: int) -> str:
    return "".join(map(paragraph, notes_on(page)))


def taxon(number: int) -> str:
    """A genus is shared by many records, and a species by none."""
    return f"{long_words()[number % 7].title()} {rare_word(number + 10**12)}"
