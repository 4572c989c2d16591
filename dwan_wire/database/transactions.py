import fcntl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from django.conf import settings
from django.db import DatabaseError, connection, transaction

P = ParamSpec("P")
T = TypeVar("T")

# PostgreSQL's codes for a deadlock, and for a row that a concurrent write removed or added first.
_LOST_A_RACE = {"40P01", "23503", "23505"}
_ATTEMPTS = 5


def one_transaction(write: Callable[P, T]) -> Callable[P, T]:
    """Run a write as a whole or not at all, and again if it lost a race with another."""

    @wraps(write)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        if connection.in_atomic_block:
            with transaction.atomic():
                return write(*args, **kwargs)
        if connection.vendor == "sqlite":
            with _turn_to_write():
                return write(*args, **kwargs)
        for _ in range(_ATTEMPTS - 1):
            try:
                with transaction.atomic():
                    return write(*args, **kwargs)
            except DatabaseError as error:
                if getattr(error.__cause__, "pgcode", None) not in _LOST_A_RACE:
                    raise
        with transaction.atomic():
            return write(*args, **kwargs)

    return run


@contextmanager
def _turn_to_write() -> Iterator[None]:
    """SQLite's own waiting is sleeping and trying again, which leaves the database idle."""
    with (settings.DWAN_DATA_DIR / "write.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with transaction.atomic():
            # First in line, so that nobody waits for what follows the commit, such as mail.
            transaction.on_commit(lock.close)
            yield
