"""Thousands of open sidebars, with a new note every second."""

import asyncio
import json
import random
import resource
import statistics
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import cycle, islice
from time import monotonic, process_time
from uuid import uuid4

import uvloop
from django.db import transaction

from bench import clients
from bench.connection import Connection, Failed
from bench.corpus import plan
from bench.doors import Door
from bench.stores import Store
from principals.models import Principal, Token
from principals.tokens import create_token

_SIDEBARS_PER_PAGE, _GOAL_SECONDS = 10, 5
_OPENED_TOGETHER, _SECONDS_TO_OPEN = 8, 120
_SECONDS_FOR_THE_LAST_NOTE = 10
_JITTER_SECONDS = 0.05
_SECONDS_BETWEEN_PROBES, _IDLE_PROBES = 0.5, 15
_TOKEN_NAME = "lecture hall"


def run(url: str, store: Store, others: list[Door], sidebars: int, seconds: int) -> None:
    """`others` are the requests whose latency is watched meanwhile."""
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with transaction.atomic():
        people = Principal.objects.people().filter(is_admin=False).order_by("pk")[:sidebars]
        tokens = [create_token(person, _TOKEN_NAME) for person in people]
    # Placing a passage reads its copy, and the corpus's have no file.
    pages = [page for page in plan.pages(store["size"]) if not plan.has_copy(page)]
    pages = random.Random(0).sample(pages, max(sidebars // _SIDEBARS_PER_PAGE, 1))
    hall = Hall(url, pages)
    try:
        uvloop.run(hall.hold(list(islice(cycle(tokens), sidebars)), others, seconds))
    finally:
        Token.objects.filter(name=_TOKEN_NAME).delete()


class Sidebar:
    def __init__(self, url: str, token: str, page: int) -> None:
        self.connection, self.page = Connection(url, clients.sidebar(token)), page
        self.state = ""
        self.shown: set[str] = set()

    async def poll(self) -> bytes:
        """Returns the notes, if they have changed."""
        asked = clients.listing(plan.page_link(self.page), self.state)
        answer = json.loads(content := await self.connection.send(clients.LISTING, asked))
        if "notes" not in answer:
            return b""
        self.state = answer["state"]
        return content

    async def place(self) -> None:
        link, text = plan.page_link(self.page), plan.page_text(self.page)
        await self.connection.send(*clients.placing(link, text))


class Hall:
    def __init__(self, url: str, pages: list[int]) -> None:
        self.url, self.pages, self.chance = url, pages, random.Random(1)
        self.interval = clients.poll_seconds()
        self.written: dict[int, dict[str, float]] = defaultdict(dict)
        self.delays: list[float] = []
        self.polls: list[float] = []
        self.failures = Counter[str]()

    async def hold(self, tokens: list[str], others: list[Door], seconds: int) -> None:
        sidebars = [
            Sidebar(self.url, token, self.pages[at // _SIDEBARS_PER_PAGE % len(self.pages)])
            for at, token in enumerate(tokens)
        ]
        idle: dict[str, list[float]] = {door.name: [] for door in others}
        busy: dict[str, list[float]] = {door.name: [] for door in others}
        for door in others:
            await self._probe(door, idle[door.name], _IDLE_PROBES, pause=0)
        tasks = await self._open(sidebars)
        await asyncio.sleep(self.interval)  # Until all are polling.
        self.polls.clear()
        started, spent = monotonic(), process_time()
        tasks += (asyncio.create_task(self._probe(door, busy[door.name])) for door in others)
        for second in range(seconds):
            tasks.append(asyncio.create_task(self._write(self.chance.choice(tokens))))
            await asyncio.sleep(started + second + 1 - monotonic())
        polls, share = list(self.polls), (process_time() - spent) / seconds
        deadline = monotonic() + _SECONDS_FOR_THE_LAST_NOTE
        while self._unseen(sidebars) and monotonic() < deadline:
            await asyncio.sleep(0.2)
        for task in tasks:
            task.cancel()
        ended = await asyncio.gather(*tasks, return_exceptions=True)
        for sidebar in sidebars:
            sidebar.connection.close()
        if errors := [each for each in ended if isinstance(each, Exception)]:
            raise errors[0]
        due = len(sidebars) / self.interval
        print(f"Polls a second: {len(polls) / seconds:.0f}, of {due:.0f} that were due.")
        print(f"Failures: {dict(self.failures) or 'none'}. The load took {share:.0%} of a core.")
        self._report(self._unseen(sidebars), polls, idle, busy)

    async def _open(self, sidebars: list[Sidebar]) -> list[asyncio.Task[None]]:
        """People arrive one after another, and each polls from then on. This is not measured."""
        started, waiting, tasks = monotonic(), iter(sidebars), []

        async def open_some() -> None:
            for sidebar in waiting:
                if monotonic() - started < _SECONDS_TO_OPEN:
                    await sidebar.poll()
                tasks.append(asyncio.create_task(self._keep_polling(sidebar)))

        await asyncio.gather(*(open_some() for _ in range(_OPENED_TOGETHER)))
        print(
            f"\n{len(sidebars):,} sidebars on {len(self.pages)} pages poll every "
            f"{self.interval:g} s. {sum(bool(each.state) for each in sidebars):,} were opened "
            f"beforehand, in {monotonic() - started:.0f} s.",
            flush=True,
        )
        return tasks

    async def _keep_polling(self, sidebar: Sidebar) -> None:
        """As the client's timer does, it skips the turns that come while it waits."""
        turn = monotonic() + self.chance.uniform(0, self.interval)
        while True:
            await asyncio.sleep(turn + self.chance.uniform(0, _JITTER_SECONDS) - monotonic())
            try:
                await self._sync(sidebar)
            except Failed as failure:
                self.failures[str(failure)] += 1
            turn += self.interval * (1 + max(monotonic() - turn, 0) // self.interval)

    async def _sync(self, sidebar: Sidebar) -> None:
        started = monotonic()
        notes = await sidebar.poll()
        self.polls.append(monotonic() - started)
        if notes:
            await sidebar.place()  # The client shows nothing new before it has the places.
            for key, sent in self.written[sidebar.page].items():
                if key not in sidebar.shown and key.encode() in notes:
                    sidebar.shown.add(key)
                    self.delays.append(monotonic() - sent)

    async def _write(self, token: str) -> None:
        key, page = uuid4().hex, self.chance.choice(self.pages)
        self.written[page][key] = monotonic()
        connection = Connection(self.url, clients.sidebar(token))
        try:
            await connection.send(clients.SAVING, clients.new_note(key, page))
        except Failed as failure:
            self.failures[f"{failure} on saving"] += 1
        finally:
            connection.close()

    async def _probe(
        self,
        door: Door,
        times: list[float],
        most: int | None = None,
        pause: float = _SECONDS_BETWEEN_PROBES,
    ) -> None:
        connection = Connection(self.url, door.headers)
        with suppress(asyncio.CancelledError):
            for ask in islice(cycle(door.asks), most):
                started = monotonic()
                try:
                    await connection.send(*ask)
                except Failed as failure:
                    self.failures[f"{failure} on {door.name}"] += 1
                times.append(monotonic() - started)
                await asyncio.sleep(pause)
        connection.close()

    def _unseen(self, sidebars: list[Sidebar]) -> int:
        return sum(len(self.written[each.page]) - len(each.shown) for each in sidebars)

    def _report(
        self,
        unseen: int,
        polls: list[float],
        idle: dict[str, list[float]],
        busy: dict[str, list[float]],
    ) -> None:
        in_time = sum(delay <= _GOAL_SECONDS for delay in self.delays)
        print(
            f"A new note showed within {_GOAL_SECONDS} s in {in_time} sidebars, later in "
            f"{len(self.delays) - in_time}, and not by the end in {unseen}.\n"
        )
        print("| In milliseconds | Median when idle | Median | 99th percentile | Worst |")
        print("|---|---|---|---|---|")
        print(f"| From sending a note to its showing | | {_spread(self.delays)} |")
        print(f"| A poll | | {_spread(polls)} |")
        for name, times in busy.items():
            print(f"| {name} | {statistics.median(idle[name]) * 1000:.0f} | {_spread(times)} |")


def _spread(seconds: list[float]) -> str:
    if not (times := sorted(seconds)):
        return "none | none | none"
    marks = statistics.median(times), times[len(times) * 99 // 100], times[-1]
    return " | ".join(f"{mark * 1000:.0f}" for mark in marks)
