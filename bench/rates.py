"""Requests a second under wrk, as multiples of the baseline."""

import math
import random
import statistics
import subprocess
import sys
import time
from dataclasses import replace
from itertools import cycle
from tempfile import NamedTemporaryFile

from django.db import transaction

from bench import clients
from bench.corpus import plan
from bench.doors import Ask, Door
from bench.server import ROOT
from principals.models import Principal
from subscriptions.models import Event, Notice, Subscription
from subscriptions.subjects import subscription_to

_CONNECTIONS = 16
# wrk does not count what is unanswered at the end, so a slow door needs a longer run.
_LEAST_TURNS, _MOST_SECONDS = 3, 10


def compare(url: str, baseline: Door, doors: list[Door], rounds: int, seconds: int) -> None:
    """The writes have rounds of their own, last, so that every read sees the same store."""
    print("\n| Request | Goal | A second | Times the baseline | Lowest to highest | Alone, ms |")
    print("|---|---|---|---|---|---|")
    for writes in (False, True):
        if chosen := [door for door in doors if door.writes == writes]:
            _compare(url, [baseline, *chosen], rounds, seconds)


def _compare(url: str, doors: list[Door], rounds: int, seconds: int) -> None:
    """The baseline, which is first, runs before and after each door: a machine's speed drifts."""
    alone = {}
    for door in doors:
        ready = door.ready(url)
        ready.check(url)
        _rate(url, ready, 1)
        alone[door.name] = statistics.median(ready.check(url) for _ in range(3))

    def rate(door: Door) -> float:
        needed = math.ceil(alone[door.name] * _CONNECTIONS * _LEAST_TURNS / 2)
        return _rate(url, door.ready(url), max(seconds, min(needed, _MOST_SECONDS)))

    baseline, *others = doors
    measured: dict[str, list[tuple[float, float]]] = {door.name: [] for door in doors}
    before = _rate(url, baseline, 1)
    for door in others * rounds:
        own, after = rate(door), _rate(url, baseline, 1)
        measured[door.name].append((own, own / statistics.mean((before, after))))
        measured[baseline.name].append((before := after, 1))
    for door in doors:
        ratios = sorted(ratio for _, ratio in measured[door.name])
        ratio = statistics.median(ratios)
        per_second = statistics.median(own for own, _ in measured[door.name])
        shown = f"{ratio:.3f}" if ratio < 0.1 else f"{ratio:.2f}"
        shown = f"**{shown}**" if ratio < (door.goal or 0) else shown
        print(
            f"| {door.name} | {door.goal or ''} | {per_second:.0f} | {shown} | "
            f"{ratios[0]:.2f} to {ratios[-1]:.2f} | {alone[door.name] * 1000:.0f} |",
            flush=True,
        )


def compare_followed(url: str, create: Door, rounds: int, seconds: int) -> None:
    body = create.body.replace("</targets>", '</targets><permissions public="read"/>')
    public, ratios = replace(create, asks=[Ask(create.path, body)]), []
    public.check(url)
    for _ in range(rounds):
        alone = _rate(url, public, seconds)
        _follow(clients.NEW_LINK, subscriptions=10_000, matching=3)
        ratios.append(_rate(url, public, seconds) / alone)
        with transaction.atomic():
            Subscription.objects.all().delete()
    if not Notice.objects.filter(reason="page").exists():
        sys.exit("No follower was told.")
    print(
        f"\nCreating with 10,000 subscriptions, as a multiple of with none: "
        f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    )


@transaction.atomic
def _follow(link: str, subscriptions: int, matching: int) -> None:
    """The other subscriptions are to other pages, sites and records."""
    people = list(Principal.objects.people().order_by("-pk"))
    others = (
        [{"link": plan.page_link(n)}, {"site": f"site{n}.example"}, {"taxon": plan.rare_word(n)}][
            n % 3
        ]
        for n in range(subscriptions - matching)
    )
    subjects = [*[{"link": link}] * matching, *others]
    Subscription.objects.bulk_create(map(subscription_to, cycle(people), subjects))


def _rate(url: str, door: Door, seconds: int) -> float:
    with NamedTemporaryFile("w") as file:
        file.writelines(
            f"{path}\t{body}\n" for path, body in random.sample(door.asks, len(door.asks))
        )
        file.flush()
        headers = (f"{name}: {value}" for name, value in door.headers.items())
        load = ["-t1", f"-c{_CONNECTIONS}", f"-d{seconds}s", "--timeout=60s"]
        script = ["-s", str(ROOT / "bench" / "requests.lua"), url, "--", file.name, door.method]
        output = subprocess.check_output(["wrk", *load, *script, *headers], text=True)
    if "Non-2xx" in output or "Socket errors" in output:
        sys.exit(f"{door.name}: some requests failed.\n{output}")
    # wrk takes a redirect for a success. This also waits behind the requests that it left.
    door.check(url)
    while door.writes and Event.objects.exists():  # The worker must not slow the next door.
        time.sleep(0.1)
    return float(output.partition("Requests/sec:")[2].split()[0])
