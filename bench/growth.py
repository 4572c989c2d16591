"""How the time of each list, count and search grows with the store."""

import re
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from itertools import cycle, islice

import requests

from bench import clients
from bench.lists import LAST_PAGE, Listed, lists
from bench.stores import Store

PEOPLE = ("ordinary", "member", "signed-out", "newcomer")
Times = dict[str, tuple[float, str]]
"""Milliseconds and a remark, by who asked for what."""

_GOAL = 3
_WARM_UPS, _TIMED = 3, 5
# A slow list is asked for less often, so that a run takes minutes.
_SECONDS_FOR_EACH, _LONGEST_WAIT = 1, 30


def time_lists(url: str, store: Store, who: str, is_wanted: Callable[[str], bool]) -> Times:
    person, times = store["people"].get(who), {}
    with requests.Session() as session:
        session.headers.update(clients.browser(person["cookie"] if person else ""))
        for listed in lists(store["size"]):
            if is_wanted(listed.name) and (person or listed.is_open):
                is_page = not listed.paths[0].startswith(("/api/", "/w3c/", "/feeds/"))
                session.headers["Accept"] = "text/html" if is_page else "*/*"
                times[f"{who} | {listed.name}"] = _time(url, session, listed)
    return times


def _time(url: str, session: requests.Session, listed: Listed) -> tuple[float, str]:
    urls = [url + path for path in listed.paths]
    try:
        if listed.paths == [LAST_PAGE]:
            urls = [session.get(f"{url}/w3c/annotations/", timeout=_LONGEST_WAIT).json()["last"]]
        list(_ask(session, urls[::-1], _WARM_UPS))
        answers = list(_ask(session, urls, _TIMED))
    except requests.Timeout:
        return _LONGEST_WAIT * 1000, "gave up"
    milliseconds = statistics.median(seconds for seconds, _ in answers) * 1000
    replies = [reply for _, reply in answers]
    if replies[0].status_code != 200:
        return milliseconds, "refused"
    return milliseconds, "" if any(re.search(listed.sign, r.text) for r in replies) else "empty"


def _ask(
    session: requests.Session, urls: list[str], most: int
) -> Iterator[tuple[float, requests.Response]]:
    deadline = time.perf_counter() + _SECONDS_FOR_EACH
    for url in islice(cycle(urls), most):
        started = time.perf_counter()
        reply = session.get(url, timeout=_LONGEST_WAIT, allow_redirects=False)
        ended = time.perf_counter()
        # Not everybody may read the notebook, or the documents.
        is_refused = reply.status_code in (403, 404) and re.search("/(notebooks|documents)/", url)
        if reply.status_code != 200 and not is_refused:
            sys.exit(f"{url} gave {reply.status_code} {reply.text[:300]}")
        yield ended - started, reply
        if ended > deadline:
            return


def report(by_size: dict[int, Times]) -> None:
    """The growth is from the smallest size to the largest. One above the goal is bold."""
    sizes = sorted(by_size)
    heads = " | ".join(f"ms at {size:,}" for size in sizes)
    print(f"\n| Who | Request | {heads} | Growth |\n{'|---' * (len(sizes) + 3)}|")
    growths = []
    for name in dict.fromkeys(name for size in sizes for name in by_size[size]):
        found = [by_size[size].get(name) for size in sizes]
        cells = [f"{each[0]:.0f} {each[1]}".strip() if each else "" for each in found]
        shown = ""
        if len(sizes) > 1 and found[0] and found[-1]:
            growths.append(growth := found[-1][0] / found[0][0])
            shown = f"**{growth:.1f}**" if growth > _GOAL else f"{growth:.1f}"
        print(f"| {name} | {' | '.join(cells)} | {shown} |")
    if growths:
        above = sum(growth > _GOAL for growth in growths)
        print(f"\n{above} of {len(growths)} grow more than {_GOAL} times.")
