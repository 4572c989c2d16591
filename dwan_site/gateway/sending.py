"""An answer, which goes out at the client's pace without keeping a thread."""

import asyncio
import os
import tempfile
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any
from wsgiref.types import WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.db import close_old_connections

Send = Callable[[dict[str, Any]], Awaitable[None]]
Run = Callable[[Callable[[], Any]], asyncio.Future[Any]]
"""Does something on a thread, in the caller's turn."""

_CHUNK_BYTES = 256 * 1024
_POLL_SECONDS = 0.05


@dataclass
class Answer:
    status: int = 500
    headers: list[tuple[bytes, bytes]] = field(default_factory=list)
    length: int | None = None
    content: bytes = b""
    stream: Iterable[bytes] | None = None
    """In place of `content`."""

    @classmethod
    def to(cls, environ: WSGIEnvironment, application: WSGIApplication) -> "Answer":
        answer = cls()
        answer.stream = response = application(environ, answer._start)
        is_short = answer.length is not None and answer.length <= _CHUNK_BYTES
        if is_short or not getattr(response, "streaming", False):
            try:
                answer.content = b"".join(response)
            finally:
                answer.close()
        return answer

    @classmethod
    def refusing(cls, status: int, message: str) -> "Answer":
        headers = [(b"content-type", b"text/plain; charset=utf-8"), (b"connection", b"close")]
        return cls(status, headers, content=f"{message}\n".encode())

    def _start(self, status: str, headers: list[tuple[str, str]], *_: Any) -> Any:
        self.status = int(status[:3])
        for name, value in headers:
            self.headers.append((name.encode(), value.strip().encode("latin-1")))
            if name.lower() == "content-length":
                self.length = int(value)

    def close(self) -> None:
        stream, self.stream = self.stream, None
        getattr(stream, "close", lambda: None)()

    async def send_head(self, send: Send) -> None:
        await send({"type": "http.response.start", "status": self.status, "headers": self.headers})

    async def send_whole(self, send: Send) -> None:
        await self.send_head(send)
        await send(_part(self.content, is_last=True))

    async def send_stream(self, send: Send, run: Run, departure: asyncio.Future[None]) -> None:
        """One with a length is a stored file. Any other is made from the database as it goes."""
        await self.send_head(send)
        if self.length is None:
            await _send_through_disk(self.stream or (), send, run, departure)
        else:
            take_chunk = partial(next, iter(self.stream or ()), None)
            while not departure.done() and (chunk := await run(take_chunk)) is not None:
                await send(_part(chunk))
        await send(_part(b"", is_last=True))


async def _send_through_disk(
    stream: Iterable[bytes], send: Send, run: Run, departure: asyncio.Future[None]
) -> None:
    """A database cursor belongs to one thread, and cannot wait for a slow client."""

    def write(file: IO[bytes]) -> None:
        close_old_connections()
        try:
            for chunk in stream:
                file.write(chunk)
                file.flush()
                if departure.done():
                    break
        finally:
            getattr(stream, "close", lambda: None)()

    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as file:
        writing, sent = run(partial(write, file)), 0
        while not departure.done():
            is_written = writing.done()
            if chunk := os.pread(file.fileno(), _CHUNK_BYTES, sent):
                sent += len(chunk)
                await send(_part(chunk))
            elif is_written:
                break
            else:
                await asyncio.wait([writing], timeout=_POLL_SECONDS)
        await writing


def _part(chunk: bytes, *, is_last: bool = False) -> dict[str, Any]:
    return {"type": "http.response.body", "body": chunk, "more_body": not is_last}
