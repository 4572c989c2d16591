"""Drives the real server, beside a baseline. Run it with `make bench`."""

import argparse
import json
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from django.db import connection

from bench import growth, pages, stores
from bench.doors import doors
from bench.server import running_server

_PARTS = ("doors", "growth", "sidebars", "subscriptions", "pages")
_BESIDE_THE_SIDEBARS = ("XML: one annotation", "W3C: a page", "Home page")


def main() -> None:
    options = _options()
    saved = json.loads(options.against.read_text()) if options.against else {}
    by_size = defaultdict[int, growth.Times](dict, {int(size): saved[size] for size in saved})
    needs_closed = "growth" in options.parts and "newcomer" in options.people
    kinds = [False, True] if needs_closed and not options.only_build else [False]
    for size in sorted(options.sizes):
        for closed in [True] if options.closed else kinds:
            with (
                tempfile.TemporaryDirectory() as folder,
                ProcessPoolExecutor(1, get_context("spawn")) as process,
            ):
                root = options.keep or Path(folder)
                times = process.submit(_visit, root, size, closed, options).result()
            if times:
                by_size[size] |= times
            if times and options.save:
                options.save.write_text(json.dumps(by_size, indent=1))
    if by_size:
        growth.report(by_size)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="With DATABASE_URL set, each store gets a database of its own on that server.",
    )
    add = parser.add_argument
    add("--sizes", type=int, nargs="+", default=[100_000], help="5,000 or more each")
    add("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    add("--only-searches", dest="parts", action="store_const", const=["growth"], help="growth only")
    add("--doors", nargs="+", default=[""], metavar="TEXT", help="only requests so named, in part")
    add("--rounds", type=int, default=5)
    add("--seconds", type=int, default=1, help="for each door in a round")
    add("--keep", type=Path, metavar="FOLDER", help="build the stores there, or reuse them")
    add("--only-build", action="store_true")
    add("--closed", action="store_true", help="only the newcomer's store, where little is public")
    add("--people", nargs="+", choices=growth.PEOPLE, default=growth.PEOPLE, help="for growth")
    add("--save", type=Path, metavar="FILE", help="the times of growth, with those of --against")
    add("--against", type=Path, metavar="FILE", help="times saved at other sizes")
    add("--sidebars", type=int, default=2000)
    add("--lecture-seconds", type=int, default=40)
    options = parser.parse_args()
    if min(options.sizes) < 5000:
        parser.error("A size must be 5,000 or more.")
    return options


def _visit(root: Path, size: int, closed: bool, options: argparse.Namespace) -> growth.Times:
    with stores.opened(root, size, closed=closed, keep=bool(options.keep)) as store:
        from bench.corpus.tidying import remove_added

        print(f"\n{size:,} annotations on {connection.vendor}{', closed' * closed}\n", flush=True)
        if options.only_build:
            print(Path(store["environment"]["DWAN_DATA_DIR"], "store.json"))
            return {}
        remove_added(size)  # A run that was cut short leaves its notes.
        stores.read_into_memory()
        with running_server() as (url, server):
            times = _measure(url, server.pid, store, options)
        remove_added(size)
        return times


def _measure(url: str, pid: int, store: stores.Store, options: argparse.Namespace) -> growth.Times:
    from bench import lecture_hall, rates

    def is_wanted(name: str) -> bool:
        return any(part.lower() in name.lower() for part in options.doors)

    times: growth.Times = {}
    for who in options.people if "growth" in options.parts else ():
        if (who == "newcomer") == store["closed"]:
            times |= growth.time_lists(url, store, who, is_wanted)
    if store["closed"]:
        return times
    baseline, *others = doors(store, url)
    named = {door.name: door for door in others}
    if "pages" in options.parts:
        pages.time_admin(url, store)
        pages.stream_everything(url, store, pid)
    if "doors" in options.parts:
        chosen = [door for door in others if is_wanted(door.name)]
        rates.compare(url, baseline, chosen, options.rounds, options.seconds)
    # After the doors: with so many sidebars open, each poll waits to share a look at the journal.
    if "sidebars" in options.parts:
        watched = [named[name] for name in _BESIDE_THE_SIDEBARS]
        lecture_hall.run(url, store, watched, options.sidebars, options.lecture_seconds)
    if "subscriptions" in options.parts:
        rates.compare_followed(url, named["XML: create"], options.rounds, options.seconds)
    return times


if __name__ == "__main__":
    main()
