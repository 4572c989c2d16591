import fcntl
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from django.conf import settings
from django.core.management.commands import migrate
from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.utils import CursorWrapper

_ADVISORY_LOCK = int.from_bytes(b"DWAN")
_RETRY_SECONDS = 0.1


class Command(migrate.Command):
    """Django's own, run by one process at a time, so that servers may start together."""

    def handle(self, *args: Any, **options: Any) -> None:
        connection = connections[options["database"]]
        prepared = _postgresql_locked if connection.vendor == "postgresql" else _sqlite_locked
        with prepared(connection):
            super().handle(*args, **options)


@contextmanager
def _postgresql_locked(connection: BaseDatabaseWrapper) -> Iterator[None]:
    """By a transaction on a second connection, since a pool would keep a session's lock."""
    with closing(connection.copy()) as holder, holder.cursor() as cursor:
        # To wait in the database would take up the sessions that the one who migrates needs.
        while not _begin_with_lock(cursor):
            cursor.execute("ROLLBACK")
            time.sleep(_RETRY_SECONDS)
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _begin_with_lock(cursor: CursorWrapper) -> bool:
    cursor.execute("BEGIN ISOLATION LEVEL READ COMMITTED")
    cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
    cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [_ADVISORY_LOCK])
    return cursor.fetchone()[0]


@contextmanager
def _sqlite_locked(connection: BaseDatabaseWrapper) -> Iterator[None]:
    with (settings.DWAN_DATA_DIR / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        # Set here and kept in the file: two connections that switch at once do not wait, but fail.
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA journal_mode=WAL")
        yield
