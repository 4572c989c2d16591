import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.management.commands import migrate
from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper

_ADVISORY_LOCK = int.from_bytes(b"DWAN")


class Command(migrate.Command):
    """Django's own, run by one process at a time, so that servers may start together."""

    def handle(self, *args: Any, **options: Any) -> None:
        connection = connections[options["database"]]
        prepared = _postgresql_locked if connection.vendor == "postgresql" else _sqlite_locked
        with prepared(connection):
            super().handle(*args, **options)


@contextmanager
def _postgresql_locked(connection: BaseDatabaseWrapper) -> Iterator[None]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_ADVISORY_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_ADVISORY_LOCK])


@contextmanager
def _sqlite_locked(connection: BaseDatabaseWrapper) -> Iterator[None]:
    with (settings.DWAN_DATA_DIR / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        # Set here and kept in the file: two connections that switch at once do not wait, but fail.
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA journal_mode=WAL")
        yield
