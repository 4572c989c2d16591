from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import DatabaseError, connection, transaction

from dwan_wire.database.sqlite_turns import turn_to_write

P = ParamSpec("P")
T = TypeVar("T")

# The codes for a deadlock, and for a row that a concurrent write removed or added first.
_LOST_A_RACE = {"40P01", "23503", "23505", "SQLITE_CONSTRAINT_FOREIGNKEY"}
_ATTEMPTS = 5


def one_transaction(write: Callable[P, T]) -> Callable[P, T]:
    """Run a write as a whole or not at all, and again if it lost a race with another."""

    @again_if_raced
    @wraps(write)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        with writing():
            return write(*args, **kwargs)

    return run


def writing() -> AbstractContextManager[None]:
    """The transaction alone, for a write that has work to do before it makes others wait."""
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        return turn_to_write()
    return transaction.atomic()


def again_if_raced(write: Callable[P, T]) -> Callable[P, T]:
    """For a function that ends with a `writing` block, and stores nothing before it."""

    @wraps(write)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        for _ in range(0 if connection.in_atomic_block else _ATTEMPTS - 1):
            try:
                return write(*args, **kwargs)
            except DatabaseError as error:
                if _code_of(error.__cause__) not in _LOST_A_RACE:
                    raise
        return write(*args, **kwargs)

    return run


def _code_of(error: BaseException | None) -> str | None:
    return getattr(error, "pgcode", None) or getattr(error, "sqlite_errorname", None)
