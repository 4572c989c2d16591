"""The ASGI application that granian calls."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Hashable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from functools import partial
from typing import Any
from weakref import WeakValueDictionary
from wsgiref.types import WSGIApplication, WSGIEnvironment

from django.conf import settings

from dwan_site.gateway.callers import Callers
from dwan_site.gateway.environ import environ_of
from dwan_site.gateway.receiving import Incoming, Receive
from dwan_site.gateway.repeats import Repeats
from dwan_site.gateway.sending import Answer, Send
from dwan_site.gateway.threads import Threads
from dwan_wire.errors import TooMany

_SHORT_BODY_BYTES = 64 * 1024
_MOST_AWAITED = 256
_MOST_TRANSFERS = 64
_TRANSFER_WAIT_SECONDS = 10


class Gateway:
    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self._callers, self._threads = Callers(), Threads(settings.DWAN_THREADS)
        self._repeats = Repeats(partial(self._threads.run, "journal"))
        self._polled = f"{settings.DWAN_BASE_PATH}/api/annotator/page"
        self._transfers = WeakValueDictionary[Hashable, asyncio.Semaphore]()
        self._awaited = Counter[Hashable]()
        limit = min(settings.DWAN_MAX_DOCUMENT_BYTES, settings.DWAN_MAX_FILE_BYTES)
        self._short = min(_SHORT_BODY_BYTES, limit)

    async def __call__(self, scope: dict[str, Any], receive: Receive, send: Send) -> None:
        environ = environ_of(scope)
        caller = self._callers.of(environ)
        try:
            body = environ["wsgi.input"] = await self._body(environ, caller, receive)
            answer = await self._answer(environ, caller, body)
            if answer.stream is None:
                await answer.send_whole(send)
            else:
                # By now it may be known whose the credentials are.
                await self._send_stream(answer, self._callers.of(environ), body, send)
        except TooMany as refusal:
            await Answer.refusing(refusal.status, str(refusal)).send_whole(send)
            return
        if body.is_open:
            with suppress(TooMany), self._waiting_for(caller):
                await body.drain()

    async def _body(self, environ: WSGIEnvironment, caller: Hashable, receive: Receive) -> Incoming:
        """A short one is awaited whole. A long one may be refused unread, so Django comes first."""
        length = environ.get("CONTENT_LENGTH", "")
        declared = int(length) if length.isdecimal() else 0
        is_chunked = "HTTP_TRANSFER_ENCODING" in environ
        body = Incoming(receive, has_body=is_chunked or declared > 0)
        if body.is_open and declared <= self._short:
            with self._waiting_for(caller):
                await body.fill(declared or self._short)
            body.is_open &= is_chunked
        return body

    @contextmanager
    def _waiting_for(self, caller: Hashable) -> Iterator[None]:
        """It costs no thread, but a connection, and those are not endless either."""
        if self._awaited[caller] >= _MOST_AWAITED:
            raise TooMany(f"{_MOST_AWAITED} of your requests have yet to send their bodies.")
        self._awaited[caller] += 1
        try:
            yield
        finally:
            self._awaited[caller] -= 1
            if not self._awaited[caller]:
                del self._awaited[caller]

    async def _answer(self, environ: WSGIEnvironment, caller: Hashable, body: Incoming) -> Answer:
        work = partial(Answer.to, environ, self._application)
        if body.is_open:
            async with self._transfer(caller):
                answer = await self._threads.run(caller, work)
        elif environ["PATH_INFO"] == self._polled and environ["REQUEST_METHOD"] == "POST":
            ask_django = partial(self._threads.run, caller, work)
            answer = await self._repeats.answer(environ, body.unread, ask_django)
        else:
            answer = await self._threads.run(caller, work)
        self._callers.learn_from(environ)
        return answer

    async def _send_stream(
        self, answer: Answer, caller: Hashable, body: Incoming, send: Send
    ) -> None:
        run = partial(self._threads.run, caller)
        departure = asyncio.ensure_future(body.departure())
        try:
            async with self._transfer(caller):
                await answer.send_stream(send, run, departure)
        finally:
            departure.cancel()
            await run(answer.close)

    @asynccontextmanager
    async def _transfer(self, caller: Hashable) -> AsyncIterator[None]:
        """A long upload or download holds memory or a temporary file for as long as it lasts."""
        places = self._transfers.setdefault(caller, asyncio.Semaphore(_MOST_TRANSFERS))
        try:
            await asyncio.wait_for(places.acquire(), _TRANSFER_WAIT_SECONDS)
        except TimeoutError:
            raise TooMany(
                f"You have {_MOST_TRANSFERS} uploads and downloads under way. Let some end first."
            ) from None
        try:
            yield
        finally:
            places.release()
