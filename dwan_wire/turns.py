"""Sharing something scarce, such as threads, so that no one caller can take all of it."""

import threading
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice

from django.db import connection

from dwan_wire.errors import Unavailable

Start = Callable[[], object]

_MOST_WAITING = 16
_WAIT_SECONDS = 30


class Turns:
    """`usual` turns are open to all, and `spare` further ones to callers who hold none.

    A turn that comes free goes to the waiting caller who holds the fewest.
    """

    def __init__(self, usual: int, spare: int) -> None:
        self._usual, self._spare = usual, spare
        self._lock = threading.Lock()
        self._held = Counter[Hashable]()
        self._waiting: dict[Hashable, deque[Start]] = {}

    def ask(self, caller: Hashable, start: Start) -> None:
        """`start` is called when the turn has come, on any thread, and must not block."""
        with self._lock:
            self._waiting.setdefault(caller, deque()).append(start)
            self._start_due()

    def release(self, caller: Hashable) -> None:
        with self._lock:
            self._held[caller] -= 1
            if not self._held[caller]:
                del self._held[caller]
            self._start_due()

    def wait(self, caller: Hashable, what: str) -> None:
        """`ask` for a thread that can wait, but not for long, and not in a crowd."""
        refusal = Unavailable(f"Too many {what} are waiting. Try again shortly.")
        if len(self._waiting.get(caller, ())) >= _MOST_WAITING:
            raise refusal
        has_come = threading.Event()
        self.ask(caller, has_come.set)
        if has_come.wait(_WAIT_SECONDS):
            return
        with self._lock:
            if not has_come.is_set():
                self._waiting[caller].remove(has_come.set)
                if not self._waiting[caller]:
                    del self._waiting[caller]
                raise refusal

    @contextmanager
    def taken(self, what: str) -> Iterator[None]:
        """By whoever made the current request."""
        _, caller = current_turn.get() or (None, None)
        self.wait(caller, what)
        try:
            yield
        finally:
            self.release(caller)

    def _start_due(self) -> None:
        while self._waiting:
            # Few hold a turn, so this ends soon however many wait.
            first = islice(self._waiting, len(self._held) + 1)
            caller = min(first, key=self._held.__getitem__)
            if self._held.total() >= self._usual + (0 if self._held[caller] else self._spare):
                return
            queue = self._waiting.pop(caller)
            start = queue.popleft()
            if queue:
                self._waiting[caller] = queue  # Now behind the others.
            self._held[caller] += 1
            start()


current_turn = ContextVar[tuple[Turns, Hashable] | None]("current_turn", default=None)
"""The turn on which this thread serves a request, under `dwan serve`."""


@contextmanager
def stepping_aside() -> Iterator[None]:
    """For a request that only waits. Others get its turn, and its place at the database."""
    if (turn := current_turn.get()) is None or connection.in_atomic_block:
        yield
        return
    turns, caller = turn
    connection.close()
    turns.release(caller)
    try:
        yield
    finally:
        has_come = threading.Event()
        turns.ask(caller, has_come.set)
        has_come.wait()


_query_processes = Turns(usual=2, spare=2)


@contextmanager
def turn_for_query() -> Iterator[None]:
    """For a user's own query, which runs for seconds in a process of its own."""
    with stepping_aside(), _query_processes.taken("queries"):
        yield
