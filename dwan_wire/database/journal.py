"""A short journal of what has changed, in which triggers write a few words for each row.

An answer that depends only on some words holds until one of them is written. Every use reads the
journal's new lines first, so a change shows from the next request on.
"""

import random
import threading
import time
from array import array
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections

from dwan_wire.database.preparing import Preparable

T = TypeVar("T")
Places = Sequence[int]
"""Some words, as `places_of` gives them."""

TABLE = "dwan_journal"
EVERYTHING = "everything"
"""The word for a change that may touch any answer."""
ANYTHING = "anything"
"""The word for an answer that any change may touch."""
SIGNING_OUT = "signing-out"
PART = 8192
"""The word `part0` stands for the notes with the first so many keys, and so on."""
LINES_KEPT = 10_000
REPEATABLE = "dwan.repeatable"
"""Where a view leaves the places of an answer that the gateway may give again by itself."""

_MOST_READ = 2000
_PLACES = 2**16  # Words share these, which bounds the memory and only costs a rare extra check.
_MOST_ANSWERS = 10_000
_RECHECKED_A_SECOND, LONGEST_SECONDS = 5, 300

_SINCE_A_LINE = f"SELECT id, words FROM {TABLE} WHERE id > %s ORDER BY id DESC LIMIT {_MOST_READ}"
# Lines are not committed in the order of their numbers, so this goes by what a snapshot has seen.
_SINCE_A_SNAPSHOT = f"""
SELECT pg_current_snapshot()::text, pg_postmaster_start_time()::text, ARRAY(
    SELECT words FROM {TABLE}, (SELECT %s::pg_snapshot AS seen) earlier
    WHERE writer >= pg_snapshot_xmin(seen) AND writer < pg_snapshot_xmax(pg_current_snapshot())
    AND NOT pg_visible_in_snapshot(writer, seen) ORDER BY writer LIMIT {_MOST_READ})"""
_since_a_snapshot = Preparable(_SINCE_A_SNAPSHOT, [None], {0: 0})


class _Reader:
    """Counts time in ticks, one for each reading that finds something."""

    def __init__(self) -> None:
        self._lock, self.tick, self._written = threading.Lock(), 0, [0] * _PLACES
        self._position: Any = None
        self._server = ""

    def catch_up(self) -> int | None:
        database = connections[DEFAULT_DB_ALIAS]
        if database.in_atomic_block:  # What it sees may yet be undone.
            return None
        read = self._read_sqlite if database.vendor == "sqlite" else self._read_postgresql
        with database.cursor() as cursor:
            position, server, lines = read(cursor, self._position)
        with self._lock:
            if len(lines) == _MOST_READ or server != self._server:
                lines = [EVERYTHING]
            self.tick += bool(lines)
            for word in " ".join([*lines, ANYTHING]).split() if lines else ():
                self._written[hash(word) % _PLACES] = self.tick
            self._position, self._server = position, server
            return self.tick

    def has_any(self, places: Places, since: int) -> bool:
        return max(map(self._written.__getitem__, places)) > since

    def _read_sqlite(self, cursor: Any, line: int | None) -> tuple[Any, str, list[str]]:
        cursor.execute(_SINCE_A_LINE, [line or 0])
        rows = cursor.fetchall()
        return rows[0][0] if rows else line, "sqlite", [words for _, words in rows]

    def _read_postgresql(self, cursor: Any, seen: str | None) -> tuple[Any, str, list[str]]:
        if not _since_a_snapshot.execute(cursor, [seen]):
            cursor.execute(_SINCE_A_SNAPSHOT, [seen])
        return cursor.fetchone()


_reader = _Reader()


def now() -> int | None:
    """Take it before reading what is to be kept, and before asking for what was."""
    return _reader.catch_up()


def last_read() -> int:
    """As good as `now` for keeping an answer, but not for asking whether one still holds."""
    return _reader.tick


def places_of(words: Iterable[str]) -> Places:
    return array("H", {hash(word) % _PLACES for word in (EVERYTHING, *words)})


def places_for(reader: int, words: Collection[str]) -> Places:
    """For one person's answer: also what concerns them, and their private notes in these places."""
    return places_of([f"person{reader}", *words, *(f"{word}-{reader}" for word in words)])


class _Kept(NamedTuple):
    answer: Any
    places: Places
    tick: int
    time: float
    patience: float


class KeptAnswers(Generic[T]):
    """Whatever the journal says, about five are worked out anew each second.

    So on a quiet server none is kept for long, and even what the words miss shows at last.
    """

    def __init__(self, least_seconds: float = 1, most: int = _MOST_ANSWERS) -> None:
        self._least_seconds, self._most = least_seconds, most
        self._kept, self._lock = dict[Hashable, _Kept](), threading.Lock()

    def __len__(self) -> int:
        return len(self._kept)

    def __contains__(self, question: Hashable) -> bool:
        return question in self._kept

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()

    def get(self, question: Hashable, tick: int | None) -> T | None:
        if tick is None or (kept := self._kept.get(question)) is None:
            return None
        lifetime = min(self._least_seconds + len(self) / _RECHECKED_A_SECOND, LONGEST_SECONDS)
        is_old = time.monotonic() > kept.time + lifetime * kept.patience
        return None if is_old or _reader.has_any(kept.places, kept.tick) else kept.answer

    def keep(self, question: Hashable, tick: int | None, answer: T, places: Places) -> T:
        if tick is not None:
            # Those that came together should not all fall due together.
            kept = _Kept(answer, places, tick, time.monotonic(), random.uniform(0.5, 1))
            with self._lock:
                self._kept.pop(question, None)
                self._kept[question] = kept
                self._drop_the_oldest(before=kept.time - LONGEST_SECONDS)
        return answer

    def _drop_the_oldest(self, before: float) -> None:
        while True:
            question, oldest = next(iter(self._kept.items()))
            if oldest.time >= before and len(self._kept) <= self._most:
                return
            del self._kept[question]
