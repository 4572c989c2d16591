"""A request's body, for which no thread's turn is spent on waiting."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from django.conf import settings

from dwan_wire.turns import stepping_aside

Receive = Callable[[], Awaitable[dict[str, Any]]]

_WINDOW_BYTES = 2**20
_DRAIN_SECONDS = 30


class Incoming:
    def __init__(self, receive: Receive, *, has_body: bool) -> None:
        self._receive, self._loop = receive, asyncio.get_running_loop()
        self._buffer = bytearray()
        self._failure: OSError | None = None
        self.is_open = has_body

    @property
    def unread(self) -> bytes:
        return bytes(self._buffer)

    def read(self, size: int, /) -> bytes:
        """Called by Django, on a thread."""
        if self.is_open and not self._buffer:
            with stepping_aside():
                asyncio.run_coroutine_threadsafe(self.fill(_WINDOW_BYTES), self._loop).result()
        if self._failure:
            raise self._failure
        data = bytes(self._buffer[:size])
        del self._buffer[:size]
        return data

    async def fill(self, size: int) -> None:
        while self.is_open and len(self._buffer) < size:
            try:
                async with asyncio.timeout(settings.DWAN_SILENCE_SECONDS):
                    message = await self._receive()
            except TimeoutError as error:
                self.is_open, self._failure = False, error
                return
            if message["type"] == "http.disconnect":
                self._failure = ConnectionAbortedError()
            self._buffer += message.get("body", b"")
            self.is_open = message.get("more_body", False)

    async def drain(self) -> None:
        """Closing a connection with unread bytes resets it, and the client loses the answer."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_DRAIN_SECONDS):
                while self.is_open:
                    self._buffer.clear()
                    await self.fill(1)

    async def departure(self) -> None:
        """Returns when the client has gone."""
        while (await self._receive())["type"] != "http.disconnect":
            pass
