"""Telling a poll that nothing has changed, without Django. Thousands of sidebars may be asking.

Only that answer is ever repeated, and only to the very same request with the same credentials.
"""

import asyncio
import hashlib
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace
from wsgiref.types import WSGIEnvironment

from django.conf import settings
from django.db import DatabaseError, InterfaceError, close_old_connections

from dwan_site import observing
from dwan_site.gateway.sending import Answer, Run
from dwan_site.request_ids import request_id
from dwan_wire.database import journal

_TELLING = (
    *("PATH_INFO", "QUERY_STRING", "CONTENT_TYPE", "HTTP_ACCEPT", "HTTP_HOST", "HTTP_ORIGIN"),
    *("HTTP_AUTHORIZATION", "HTTP_COOKIE", "HTTP_SEC_FETCH_SITE"),
    *(
        f"HTTP_{name.upper().replace('-', '_')}"
        for name in settings.DWAN_SHIBBOLETH_HEADERS.values()
    ),
)
_ID = b"X-Request-ID"
_SIGNING_OUT = journal.places_of([journal.SIGNING_OUT])
# The more there are, the more of them share one reading of the journal.
_PAUSE_FOR_EACH, _LONGEST_PAUSE = 0.000_02, 0.05


class Repeats:
    def __init__(self, run: Run) -> None:
        self._run, self._kept = run, journal.KeptAnswers[tuple[Answer, str]]()
        self._next_reading: asyncio.Future[int | None] | None = None
        self._is_reading = asyncio.Lock()

    async def answer(
        self, environ: WSGIEnvironment, body: bytes, ask_django: Callable[[], Awaitable[Answer]]
    ) -> Answer:
        question = hashlib.sha256(ascii([*map(environ.get, _TELLING)]).encode() + body).digest()
        started = time.perf_counter()
        if question in self._kept and (kept := self._kept.get(question, await self._now())):
            answer, route = kept
            request_id.set(observing.id_for(environ))
            observing.record("POST", route, answer.status, time.perf_counter() - started)
            return replace(answer, headers=[*answer.headers, (_ID, request_id.get().encode())])
        tick = journal.last_read()  # Before the credentials are checked.
        answer = await ask_django()
        if (places := environ.get(journal.REPEATABLE)) and _may_repeat(environ, answer):
            headers = [header for header in answer.headers if header[0] != _ID]
            kept = replace(answer, headers=headers), environ[observing.ROUTE]
            places = places if "HTTP_AUTHORIZATION" in environ else places + _SIGNING_OUT
            self._kept.keep(question, tick, kept, places)
        return answer

    async def _now(self) -> int | None:
        """From a reading that begins after this call."""
        self._next_reading = self._next_reading or asyncio.ensure_future(self._read())
        return await asyncio.shield(self._next_reading)

    async def _read(self) -> int | None:
        async with self._is_reading:
            await asyncio.sleep(min(len(self._kept) * _PAUSE_FOR_EACH, _LONGEST_PAUSE))
            self._next_reading = None
            return await self._run(_now_if_possible)


def _may_repeat(environ: WSGIEnvironment, answer: Answer) -> bool:
    """A password may be locked out meanwhile, which the journal does not tell."""
    is_by_password = environ.get("HTTP_AUTHORIZATION", "").lower().startswith("basic")
    sets_a_cookie = any(name.lower() == b"set-cookie" for name, _ in answer.headers)
    return answer.status == 200 and answer.stream is None and not (is_by_password or sets_a_cookie)


def _now_if_possible() -> int | None:
    """Django then answers, with a new connection or with the error."""
    try:
        return journal.now()
    except (DatabaseError, InterfaceError):
        close_old_connections()
        return None
