"""The admin's large lists, and a worker's memory after the longest answer."""

import statistics
from pathlib import Path

import requests

from bench import clients
from bench.stores import Store

_MODELS = ("annotation", "target", "targetuse", "revision", "grant")
_LISTS = [*(f"/admin/annotations/{model}/" for model in _MODELS), "/admin/notebooks/filing/"]


def time_admin(url: str, store: Store) -> None:
    headers = clients.browser(store["people"]["admin"]["cookie"])
    print()
    for path in _LISTS:
        replies = [requests.get(url + path, headers=headers) for _ in range(5)]
        replies[-1].raise_for_status()
        seconds = statistics.median(reply.elapsed.total_seconds() for reply in replies)
        print(f"{path}: {seconds * 1000:.0f} ms")


def stream_everything(url: str, store: Store, server: int) -> None:
    headers = clients.by_token(store["people"]["ordinary"]["token"])
    reply = requests.get(f"{url}/api/annotations", headers=headers, stream=True)
    reply.raise_for_status()
    length = sum(map(len, reply.iter_content(2**20)))
    workers = Path(f"/proc/{server}/task/{server}/children").read_text().split()
    statuses = (Path(f"/proc/{worker}/status").read_text() for worker in workers)
    peak = max(int(status.partition("VmHWM:")[2].split()[0]) for status in statuses)
    print(f"Full list: {length / 2**20:.0f} MB. Largest worker: {peak / 1024:.0f} MB.", flush=True)
