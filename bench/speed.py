"""Drives the real server with wrk, beside a baseline. Run it with `make bench`."""

import argparse
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
from base64 import b64encode
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

import django
import requests
from django.core.management import call_command
from django.db import connection

from bench.server import ROOT, running_server

PASSWORD = "only for the benchmark"
NEW_LINK = "https://new.example/"
NEW_ANNOTATION = (
    '<annotation xmlns="http://www.dasish.eu/ns/addit"><headline>New</headline><body><textBody>'
    f"<mimeType>text/plain</mimeType><body>{'The marsh was quiet that spring. ' * 6}</body>"
    "</textBody></body>"
    f"<targets><targetInfo><link>{NEW_LINK}</link></targetInfo></targets></annotation>"
)
PAGES = [
    "/",
    "/annotations",
    *(
        f"/admin/annotations/{model}/"
        for model in ("annotation", "target", "targetuse", "revision", "grant")
    ),
    "/admin/notebooks/filing/",
]


@dataclass(frozen=True)
class Load:
    paths: list[str]
    header: str
    body: str | None = None


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="DATABASE_URL must be unset, or name an empty database."
    )
    parser.add_argument("--sizes", type=int, nargs="+", default=[100_000])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=int, default=3)
    parser.add_argument("--only-searches", action="store_true", help="leave out all but those")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {
            "DWAN_DATA_DIR": folder,
            "DJANGO_SETTINGS_MODULE": "bench.settings",
            "PYTHONPATH": str(ROOT),
        }
        django.setup()
        call_command("migrate", verbosity=0)
        from bench import corpus, searching

        if corpus.Principal.objects.exists():
            sys.exit("The database is not empty.")
        searched: dict[int, dict[str, float]] = {}
        for size in sorted(options.sizes):
            corpus.grow_to(size)
            print(f"\n{size:,} annotations on {connection.vendor}\n", flush=True)
            with running_server() as (url, process):
                searched[size] = searching.time_searches(url, _signed_in(url, "user1"), size)
                if options.only_searches:
                    continue
                loads, paths = _loads(url, size), Path(folder, "paths")
                _compare(url, loads, options.rounds, options.seconds, paths)
                _compare_followed(url, loads["create"], options.rounds, options.seconds, paths)
                _time_pages(url)
                _stream_everything(url, process)
            corpus.remove_added(size)
        searching.report(searched)


def _signed_in(url: str, login: str, *, admin: bool = False) -> requests.Session:
    from principals.models import Principal

    principal = Principal.objects.get(username=login)
    principal.set_password(PASSWORD)
    principal.is_admin = admin
    principal.save()
    session = requests.Session()
    session.post(
        f"{url}/j_spring_security_check", {"username": login, "password": PASSWORD}
    ).raise_for_status()
    return session


def _loads(url: str, size: int) -> dict[str, Load]:
    from bench import corpus
    from principals.tokens import create_token

    cookie = f"Cookie: sessionid={_signed_in(url, 'user1').cookies['sessionid']}"
    basic = f"Authorization: Basic {b64encode(f'user1:{PASSWORD}'.encode()).decode()}"
    token = f"Authorization: Bearer {create_token(corpus.Principal.objects.get(pk=1), 'bench')}"
    numbers = list(
        filter(corpus.is_public, random.Random(size).choices(range(1, size - 10), k=20_000))
    )
    one = [f"/api/annotations/{corpus.annotation_id(number)}" for number in numbers]
    on_page = [
        f"/api/annotations?link={quote(corpus.page_link(n // corpus.PER_PAGE), safe='')}"
        for n in numbers
    ]
    return {
        "baseline": Load([f"/baseline/{number}" for number in numbers], token),
        "one annotation": Load(one, token),
        "the annotations of a page": Load(on_page, token),
        "search for a rare word": Load(
            [f"/api/annotations?text={corpus.rare_word(n)}" for n in numbers], token
        ),
        "one annotation, by cookie": Load(one, cookie),
        "one annotation, by Basic": Load(one, basic),
        "create": Load(["/api/annotations"], token, NEW_ANNOTATION),
    }


def _compare(url: str, loads: dict[str, Load], rounds: int, seconds: int, paths: Path) -> None:
    """Each round runs every load once, so that a noisy minute hits the baseline as well."""
    for load in loads.values():
        reply = requests.request(
            "POST" if load.body else "GET",
            url + load.paths[0],
            data=load.body,
            headers=dict([load.header.split(": ")]),
        )
        if not re.search("<headline>.", reply.text):
            sys.exit(f"{load.paths[0]} gave no annotation: {reply.text[:200]}")
        _rate(url, load, 1, paths)
    rates = [
        {name: _rate(url, load, seconds, paths) for name, load in loads.items()}
        for _ in range(rounds)
    ]
    print("| Request | A second | Times the baseline | Lowest to highest |\n|---|---|---|---|")
    for name in loads:
        ratios = sorted(rate[name] / rate["baseline"] for rate in rates)
        each = statistics.median(rate[name] for rate in rates)
        spread = f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
        print(f"| {name} | {each:.0f} | {statistics.median(ratios):.2f} | {spread} |")


def _compare_followed(url: str, create: Load, rounds: int, seconds: int, paths: Path) -> None:
    from bench import corpus

    body = NEW_ANNOTATION.replace("</targets>", '</targets><permissions public="read"/>')
    public, ratios = replace(create, body=body), []
    for _ in range(rounds):
        corpus.wait_for_notices()
        alone = _rate(url, public, seconds, paths)
        corpus.wait_for_notices()
        with corpus.followed(NEW_LINK, subscriptions=10_000, matching=3):
            ratios.append(_rate(url, public, seconds, paths) / alone)
            corpus.wait_for_notices()
    if not corpus.Notice.objects.exists():
        sys.exit("No follower was told.")
    print(
        f"\nCreating with 10,000 subscriptions, as a multiple of with none: "
        f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    )


def _rate(url: str, load: Load, seconds: int, paths: Path) -> float:
    paths.write_text("\n".join(random.sample(load.paths, len(load.paths))))
    script = [
        "-s",
        str(ROOT / "bench" / "requests.lua"),
        url,
        "--",
        str(paths),
        load.header,
        *filter(None, [load.body]),
    ]
    output = subprocess.check_output(
        ["wrk", "-t1", "-c16", f"-d{seconds}s", "--timeout=30s", *script], text=True
    )
    if "Non-2xx" in output or "Socket errors" in output:
        sys.exit(f"Some requests failed:\n{output}")
    return float(output.partition("Requests/sec:")[2].split()[0])


def _time_pages(url: str) -> None:
    user, admin = _signed_in(url, "user1"), _signed_in(url, "user2", admin=True)
    print()
    for path in PAGES:
        replies = [(admin if "admin" in path else user).get(url + path) for _ in range(5)]
        replies[-1].raise_for_status()
        seconds = statistics.median(reply.elapsed.total_seconds() for reply in replies)
        print(f"{path}: {seconds * 1000:.0f} ms")


def _stream_everything(url: str, server: subprocess.Popen[bytes]) -> None:
    reply = _signed_in(url, "user1").get(f"{url}/api/annotations", stream=True)
    length = sum(map(len, reply.iter_content(2**20)))
    workers = Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split()
    statuses = (Path(f"/proc/{worker}/status").read_text() for worker in workers)
    peak = max(int(status.partition("VmHWM:")[2].split()[0]) for status in statuses)
    print(
        f"Full list: {length / 2**20:.0f} MB. Largest worker: {peak / 1024:.0f} MB.",
        flush=True,
    )


if __name__ == "__main__":
    main()
