"""Prepared statements, so that PostgreSQL plans a query once for each connection."""

import secrets
from typing import Any

from django.conf import settings
from django.db import DatabaseError

# PostgreSQL's codes for a prepared statement that is gone, whose columns have changed their type,
# and whose parameters no longer suit the columns that they are compared with.
_OUTDATED = {"26000", "0A000", "42883", "42804", "22003"}
# Each plan takes memory in the database, for as long as its connection lasts.
_MOST_PREPARED, _MOST_CHARACTERS = 200, 750_000
_USES_BEFORE_PREPARING = 2


class Preparable:
    def __init__(self, sql: str, parameters: list[Any], slots: dict[int, int]) -> None:
        """Only the parameters whose places are in `slots` vary."""
        self._sql, self._parameters, self._places = sql, parameters, list(slots)
        self._name = f"dwan_{secrets.token_hex(8)}"
        marks = f"({', '.join(['%s'] * len(slots))})" if slots else ""
        self._call = f"EXECUTE {self._name}{marks}"
        self._uses, self._is_refused = 0, False

    def execute(self, cursor: Any, parameters: list[Any]) -> bool:
        """False if it has not run. Never in a transaction, which an outdated one would abort."""
        connection, self._uses = cursor.db, self._uses + 1
        is_worth_it = self._uses > _USES_BEFORE_PREPARING and not self._is_refused
        if connection.in_atomic_block or not (is_worth_it and settings.DWAN_PREPARE_STATEMENTS):
            return False
        prepared = _prepared_on(connection)
        if not (self._name in prepared or self._prepare(connection, prepared)):
            return False
        try:
            cursor.execute(self._call, [parameters[place] for place in self._places])
        except DatabaseError as error:
            if getattr(error.__cause__, "pgcode", None) not in _OUTDATED:
                raise
            cursor.execute("DEALLOCATE ALL")
            prepared.clear()
            return False
        return True

    def _prepare(self, connection: Any, prepared: dict[str, int]) -> bool:
        from psycopg2 import ProgrammingError
        from psycopg2.extensions import AsIs

        parameters = [*self._parameters]
        for number, place in enumerate(self._places, start=1):
            parameters[place] = AsIs(f"${number}")
        with connection.wrap_database_errors, connection.connection.cursor() as cursor:
            if len(prepared) >= _MOST_PREPARED or sum(prepared.values()) > _MOST_CHARACTERS:
                cursor.execute("DEALLOCATE ALL")
                prepared.clear()
            if not prepared:  # Or else it would plan anew wherever it hopes to save a little.
                cursor.execute("SET plan_cache_mode = force_generic_plan")
            try:
                cursor.execute(f"PREPARE {self._name} AS {self._sql}", parameters)
            except ProgrammingError:  # It cannot always tell a parameter's type.
                self._is_refused = True
                return False
        prepared[self._name] = len(self._sql)
        return True


def _prepared_on(connection: Any) -> dict[str, int]:
    """Their names, and the length of their SQL."""
    session, names = vars(connection).get("dwan_prepared", (None, None))
    if session is not connection.connection:
        connection.dwan_prepared = (connection.connection, names := {})
    return names
