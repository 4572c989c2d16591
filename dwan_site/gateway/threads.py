"""The threads on which Django runs."""

import asyncio
import threading
from collections.abc import Callable, Hashable
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from django.db import connection

from dwan_wire.turns import Turns, current_turn

T = TypeVar("T")
Job = tuple[Hashable, Callable[[], Any], asyncio.Future[Any]]

_SPARE = 4


class Threads:
    """A request that steps aside keeps its thread, so there may be more threads than turns.

    Each keeps a database connection. That is why the last one to fall idle is used first, and why
    those left over end, which a ThreadPoolExecutor does not do.
    """

    def __init__(self, usual: int) -> None:
        self._turns, self._most_idle = Turns(usual, _SPARE), usual + _SPARE
        self._idle: list[SimpleQueue[Job]] = []

    def run(self, caller: Hashable, work: Callable[[], T]) -> asyncio.Future[T]:
        result = asyncio.get_running_loop().create_future()
        self._turns.ask(caller, partial(self._hand_out, (caller, work, result)))
        return result

    def _hand_out(self, job: Job) -> None:
        if self._idle:
            inbox = self._idle.pop()
        else:
            inbox = SimpleQueue()
            threading.Thread(target=self._serve, args=[inbox], daemon=True).start()
        inbox.put(job)

    def _serve(self, inbox: SimpleQueue[Job]) -> None:
        is_needed = True
        while is_needed:
            caller = self._do(*inbox.get())
            if is_needed := len(self._idle) < self._most_idle:
                self._idle.append(inbox)
            self._turns.release(caller)
        connection.close()

    def _do(self, caller: Hashable, work: Callable[[], T], result: asyncio.Future[T]) -> Hashable:
        current_turn.set((self._turns, caller))
        try:
            settle = partial(result.set_result, work())
        except Exception as error:
            settle = partial(result.set_exception, error)
        result.get_loop().call_soon_threadsafe(lambda: result.cancelled() or settle())
        return caller
