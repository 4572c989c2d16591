"""Querysets that are compiled once.

Turning the access rule into SQL is costly, and gives the same SQL for every request.
A statement keeps the SQL, and never a result, so nothing here can serve stale data.
"""

import secrets
from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, DatabaseError, connections, models
from django.db.models import Expression, Field, Func, QuerySet

# PostgreSQL's codes for a prepared statement that is gone, whose columns have changed their type,
# and whose parameters no longer suit the columns that they are compared with.
_OUTDATED = {"26000", "0A000", "42883", "42804", "22003"}


class Slot(Expression):
    """Stands in a queryset for a value that is given when the statement runs."""

    def __init__(self, name: str, field: Field) -> None:
        super().__init__(output_field=field)
        self.name = name

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return "%s", [self]


def key_slot(name: str) -> Any:
    return Slot(name, models.BigIntegerField())


def text_slot(name: str) -> Any:
    return Slot(name, models.TextField())


def uuid_slot(name: str) -> Any:
    return Slot(name, models.UUIDField())


class Statement:
    def __init__(self, rows: QuerySet) -> None:
        """`rows` is a `values_list` that names its columns."""
        self._compiler = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        self._sql, self._parameters = self._compiler.as_sql()
        columns = [column for column, *_ in self._compiler.select]
        self._converters = self._compiler.get_converters(columns)
        self._slots = {slot.name: slot for slot in self._parameters if isinstance(slot, Slot)}
        self._name = f"dwan_{secrets.token_hex(8)}"

    def rows(self, **values: Any) -> list[Any]:
        connection = connections[DEFAULT_DB_ALIAS]
        given = {
            name: slot.output_field.get_db_prep_value(values[name], connection)
            for name, slot in self._slots.items()
        }
        with connection.cursor() as cursor:
            if not (_may_prepare(connection) and self._execute_prepared(cursor, given)):
                cursor.execute(
                    self._sql,
                    [given[p.name] if isinstance(p, Slot) else p for p in self._parameters],
                )
            rows = cursor.fetchall()
        if self._converters:
            return list(self._compiler.apply_converters(rows, self._converters))
        return rows

    def first(self, **values: Any) -> Sequence[Any] | None:
        return next(iter(self.rows(**values)), None)

    def _execute_prepared(self, cursor: Any, given: dict[str, Any]) -> bool:
        """So that PostgreSQL plans it once for each connection, too. False if it is outdated."""
        if self._name not in (prepared := _prepared_on(cursor.db)):
            self._prepare(cursor.db)
            prepared.add(self._name)
        try:
            values = ", ".join(["%s"] * len(given))
            cursor.execute(f"EXECUTE {self._name}({values})", [*given.values()])
        except DatabaseError as error:
            if getattr(error.__cause__, "pgcode", None) not in _OUTDATED:
                raise
            cursor.execute("DEALLOCATE ALL")
            prepared.clear()
            return False
        return True

    def _prepare(self, connection: Any) -> None:
        from psycopg2.extensions import AsIs

        numbers = {name: number for number, name in enumerate(self._slots, start=1)}
        parameters = [
            AsIs(f"${numbers[p.name]}") if isinstance(p, Slot) else p for p in self._parameters
        ]
        with connection.wrap_database_errors, connection.connection.cursor() as cursor:
            cursor.execute(f"PREPARE {self._name} AS {self._sql}", parameters)


class HasRow(Func):
    """Whether a statement finds a row, as part of another query. Its slots take expressions.

    It is asked for each outer row. Those expressions must not name a table that the statement has.
    """

    output_field = models.BooleanField()

    def __init__(self, statement: Statement, **values: Any) -> None:
        super().__init__(*values.values())
        self.statement, self.names = statement, list(values)

    def as_sql(self, compiler: Any, connection: Any, *_: Any, **__: Any) -> Any:
        given = dict(zip(self.names, map(compiler.compile, self.source_expressions), strict=True))
        filled = [
            given[each.name] if isinstance(each, Slot) else ("%s", [each])
            for each in self.statement._parameters
        ]
        sql = self.statement._sql % tuple(sql for sql, _ in filled)
        parameters = [value for _, values in filled for value in values]
        return f"CASE WHEN ({sql}) IS NULL THEN FALSE ELSE TRUE END", parameters


def _may_prepare(connection: Any) -> bool:
    """Never in a transaction, which an outdated statement would abort."""
    is_free = connection.vendor == "postgresql" and not connection.in_atomic_block
    return settings.DWAN_PREPARE_STATEMENTS and is_free


def _prepared_on(connection: Any) -> set[str]:
    session, names = vars(connection).get("dwan_prepared", (None, None))
    if session is not connection.connection:
        connection.dwan_prepared = (connection.connection, names := set())
    return names


def columns_of(
    model: type[models.Model], prefix: str = "", without: Sequence[str] = ()
) -> list[str]:
    """In the order that `Model.from_db` expects."""
    fields = model._meta.concrete_fields
    return [prefix + field.attname for field in fields if field.name not in without]
