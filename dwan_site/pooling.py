"""Behind a pool in transaction mode, nothing may be left in one of PostgreSQL's sessions."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings

logger = logging.getLogger(__name__)


def notice_pool(connection: Any) -> None:
    """Unless the operator has said. A pool's mode cannot be asked, so the stricter is assumed."""
    if settings.DWAN_TRANSACTION_POOLING is not None:
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_backend_pid()")
        (serving,) = cursor.fetchone()
    # A pool greets its clients with a process id that it has made up.
    if serving != connection.connection.info.backend_pid:
        settings.DWAN_TRANSACTION_POOLING, settings.DWAN_PREPARE_STATEMENTS = True, False
        # These are shared by all threads, while `connection` may be a copy with its own.
        settings.DATABASES[connection.alias]["DISABLE_SERVER_SIDE_CURSORS"] = True


def warn_of_jit(connection: Any) -> None:
    """Through a pool, DWAN cannot turn it off for itself."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('jit')::boolean, quote_ident(current_database())")
        is_on, name = cursor.fetchone()
    if is_on:
        advice = (
            "Searches through this pool are slow until you run: ALTER DATABASE %s SET jit = off"
        )
        logger.warning(advice, name)


@contextmanager
def server_side_cursors(connection: Any) -> Iterator[None]:
    """Only within a transaction, which keeps its session even behind a pool."""
    usual = connection.settings_dict  # Shared by all threads.
    connection.settings_dict = usual | {"DISABLE_SERVER_SIDE_CURSORS": False}
    try:
        yield
    finally:
        connection.settings_dict = usual
