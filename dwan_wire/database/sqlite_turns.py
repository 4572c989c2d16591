"""SQLite has one writer at a time, so a turn is handed on as early as it can be."""

import fcntl
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, OperationalError, connections, transaction

_sync = getattr(os, "fdatasync", os.fsync)  # macOS has only the latter.

# With one thread of each process waiting for the file, processes tend to alternate. So the writer
# does not share an interpreter with the one before it, which is busy answering.
_first_of_this_process = threading.Lock()


@contextmanager
def turn_to_write() -> Iterator[None]:
    """A transaction that is on the disk when the block ends, and before any `on_commit` runs."""
    with _syncing_later() as sync, ExitStack() as turn:
        # SQLite's own waiting is sleeping and trying again, which leaves the database idle.
        lock = os.open(settings.DWAN_DATA_DIR / "write.lock", os.O_WRONLY | os.O_CREAT, 0o666)
        turn.callback(os.close, lock)
        turn.enter_context(_first_of_this_process)
        fcntl.flock(lock, fcntl.LOCK_EX)
        turn.callback(fcntl.flock, lock, fcntl.LOCK_UN)
        with transaction.atomic():
            # First in line, so that nobody waits for the disk or for what follows, such as mail.
            transaction.on_commit(turn.close)
            transaction.on_commit(sync)
            yield


@contextmanager
def _syncing_later() -> Iterator[Callable[[], None]]:
    """Leaves it to the caller to sync the log after the commit.

    That sync is all that FULL adds to NORMAL, which still syncs the log before a checkpoint, the
    database after it, and the log's header before reuse: sqlite.org/pragma.html#pragma_synchronous
    """
    database = connections[DEFAULT_DB_ALIAS]
    if (path := _log_of(database)) is None:
        yield lambda: None
        return
    with ExitStack() as undo:
        # Opened before the write, to be told of any failure since. SQLite keeps no POSIX lock on
        # this file, which closing it would drop.
        log = os.open(path, os.O_WRONLY)
        undo.callback(os.close, log)
        restore = undo.enter_context(ExitStack())
        restore.callback(_pragma, database, "synchronous=FULL")
        _pragma(database, "synchronous=NORMAL")
        yield partial(_finish, restore, log)


def _finish(restore: ExitStack, log: int) -> None:
    restore.close()  # What follows the commit may write too.
    try:
        _sync(log)
    except OSError as error:
        raise OperationalError(f"The write-ahead log cannot be synced: {error}") from error


def _log_of(database: Any) -> str | None:
    """A database has none in memory, or before its first migration."""
    database.ensure_connection()
    session, path = vars(database).get("dwan_log", (None, None))
    if session is not database.connection:
        if _pragma(database, "journal_mode") != [("wal",)]:
            return None
        (_, _, file), *_ = _pragma(database, "database_list")
        database.dwan_log = (database.connection, path := f"{file}-wal")
    return path


def _pragma(database: Any, text: str) -> list[Any]:
    if database.connection is None:  # Django closes one that it cannot roll back.
        return []
    with database.wrap_database_errors:
        return database.connection.execute(f"PRAGMA {text}").fetchall()
