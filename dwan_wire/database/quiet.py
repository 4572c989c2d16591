"""Answers that hold for as long as nothing at all is committed.

The database itself says whether anything was, so no way of writing can be overlooked.
"""

import os
import sqlite3
import threading
from collections.abc import Hashable
from contextlib import suppress
from functools import cache
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections

T = TypeVar("T")
_MOST_KEPT = 5000
_watching = threading.Lock()


class UntilACommit(Generic[T]):
    """Take the `moment` before reading what is to be kept."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[object, T]] = {}

    def get(self, key: Hashable, moment: object) -> T | None:
        then, value = self._kept.get(key, (None, None))
        return value if then == moment else None

    def keep(self, key: Hashable, moment: object, value: T) -> T:
        if len(self._kept) >= _MOST_KEPT:
            self._kept.clear()
        self._kept[key] = moment, value
        return value


def moment() -> object:
    """Two are equal only if every query would give the same rows at both."""
    database = connections[DEFAULT_DB_ALIAS]
    if database.in_atomic_block:  # It sees its own writes.
        return object()
    if database.vendor == "sqlite":
        return _moment_in_sqlite(database)
    with database.cursor() as cursor:
        # A server that is restored to an earlier point gives out the same numbers again.
        cursor.execute("SELECT pg_current_snapshot()::text || pg_postmaster_start_time()::text")
        return cursor.fetchone()[0]


def _moment_in_sqlite(database: Any) -> object:
    with _watching, suppress(sqlite3.Error):
        if not database.is_in_memory_db():
            watcher = _watcher(database.settings_dict["NAME"], os.getpid())
            return watcher.execute("PRAGMA data_version").fetchall()
    return object()


@cache
def _watcher(path: str, process: int) -> sqlite3.Connection:
    """The number counts the commits of all other connections, so this one makes none."""
    return sqlite3.connect(path, check_same_thread=False, isolation_level=None)
