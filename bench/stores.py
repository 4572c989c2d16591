"""A corpus of one size in its own folder and database: built once, and reused if it is kept."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django
import psycopg2
from django.core.management import call_command
from django.db import connection

from bench.server import ROOT

Store = dict[str, Any]
"""What `store.json` holds: the size, the people's credentials, and sample ids and words."""


@contextmanager
def opened(root: Path, size: int, *, closed: bool, keep: bool) -> Iterator[Store]:
    """Django's settings are read once, so a process can open only one store."""
    server = os.environ.get("DATABASE_URL", "")
    name = f"{'postgresql' if server else 'sqlite'}-{size}{'-closed' * closed}"
    folder = root.resolve() / name
    # Stores in other folders may share the server.
    database = f"bench_{size}{'_closed' * closed}_{sha256(bytes(folder)).hexdigest()[:6]}"
    environment = {
        "DWAN_DATA_DIR": str(folder),
        "DJANGO_SETTINGS_MODULE": "bench.settings",
        "PYTHONPATH": str(ROOT),
    }
    if server:
        environment["DATABASE_URL"] = urlsplit(server)._replace(path=f"/{database}").geturl()
    known = folder / "store.json"
    is_there = known.exists() and (
        not server or _run(server, f"SELECT FROM pg_database WHERE datname = '{database}'") == 1
    )
    if not is_there:  # A build that was cut short may have left something.
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        if server:
            _run(server, f"DROP DATABASE IF EXISTS {database}")
            _run(server, f"CREATE DATABASE {database}")
    os.environ |= environment
    django.setup()
    try:
        call_command("migrate", verbosity=0)
        store = json.loads(known.read_text()) if is_there else _built(size, closed=closed)
        store["environment"] = environment
        known.write_text(json.dumps(store, indent=2))
        yield store
    finally:
        connection.close()
        if server and not keep:
            _run(server, f"DROP DATABASE {database} WITH (FORCE)")


def read_into_memory() -> None:
    """Or else whoever asks first in a large store would be timing the disk."""
    if connection.vendor == "sqlite":
        # In another process: closing the file in this one would drop SQLite's locks on it.
        path = connection.settings_dict["NAME"]
        subprocess.run(["cksum", path], stdout=subprocess.DEVNULL, check=True)
        return
    with connection.cursor() as cursor:
        cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_prewarm")
        cursor.execute("SELECT pg_prewarm(oid, 'read') FROM pg_class WHERE relfilenode > 16383")


def _built(size: int, *, closed: bool) -> Store:
    from bench.corpus.building import build

    started = time.monotonic()
    store = build(size, closed=closed)
    print(f"Built in {time.monotonic() - started:.0f} s", file=sys.stderr)
    return store


def _run(server: str, statement: str) -> int:
    with closing(psycopg2.connect(server)) as maintenance:
        maintenance.autocommit = True
        cursor = maintenance.cursor()
        cursor.execute(statement)
        return cursor.rowcount
