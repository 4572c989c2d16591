"""Writing plain rows into tables, much faster than models can."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.core.management.color import no_style
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.models import Model

from dwan_site import journal_triggers

_TABLES = "^(annotations|cache_store|notebooks|records|subscriptions)_"
_CONSTRAINTS = """
SELECT format('ALTER TABLE %%s DROP CONSTRAINT %%I', conrelid::regclass, conname),
  format('ALTER TABLE %%s ADD CONSTRAINT %%I %%s', conrelid::regclass, conname,
    pg_get_constraintdef(oid))
FROM pg_constraint WHERE contype = %s AND conrelid::regclass::text ~ %s"""
_INDEXES = """
SELECT format('DROP INDEX %%s', indexrelid::regclass), pg_get_indexdef(indexrelid)
FROM pg_index WHERE NOT indisprimary AND indrelid::regclass::text ~ %s"""
_SQLITE_INDEXES = """
SELECT 'DROP INDEX "' || name || '"', sql FROM sqlite_master
WHERE type = 'index' AND sql IS NOT NULL AND tbl_name REGEXP %s"""
_SQLITE_WORD_TRIGGERS = """
SELECT 'DROP TRIGGER ' || fed.name FROM sqlite_master fed JOIN sqlite_master words
ON fed.type = 'trigger' AND words.sql LIKE 'CREATE VIRTUAL%' AND fed.name GLOB words.name || '_*'"""


class Table:
    """Rows that wait to be written. A column that is not named gets its default."""

    def __init__(self, model: type[Model], columns: str, **constants: Any) -> None:
        self.name, self.columns = model._meta.db_table, columns.split()
        rest = {
            field.attname: field.get_db_prep_save(
                constants.get(field.attname, field.get_default()), connection
            )
            for field in model._meta.concrete_fields
            if field.attname not in self.columns and not (field.primary_key or field.generated)
            if field.attname in constants or field.has_default() or not field.null
        }
        self.columns += rest
        # PostgreSQL's adapter for JSON is no text, and COPY needs that.
        self._rest = tuple(map(_as_plain, rest.values()))
        self._rows: list[tuple[Any, ...]] = []

    def add(self, *values: Any) -> None:
        self._rows.append(values + self._rest)

    def write(self) -> None:
        rows, self._rows = self._rows, []
        table = f"{self.name} ({', '.join(map(connection.ops.quote_name, self.columns))})"
        with connection.cursor() as cursor:
            if connection.vendor == "sqlite":
                marks = ", ".join("?" * len(self.columns))
                connection.connection.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
            elif rows:
                lines = "\0".join(["\t".join(map(str, row)) for row in rows])
                text = lines.replace("\\", "\\\\").replace("\n", "\\n").replace("\0", "\n")
                cursor.copy_expert(
                    f"COPY {table} FROM STDIN NULL 'None'", io.BytesIO(text.encode()), 2**20
                )


def _as_plain(value: Any) -> Any:
    return value.dumps(value.adapted) if hasattr(value, "dumps") else value


def binary(content: bytes) -> bytes | str:
    return content if connection.vendor == "sqlite" else f"\\x{content.hex()}"


def continue_keys() -> None:
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), apps.get_models()):
            cursor.execute(statement)


@contextmanager
def indexes_built_last() -> Iterator[None]:
    """A database builds an index far sooner than it grows one."""
    is_sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:

        def drop(query: str, *values: str) -> list[str]:
            cursor.execute(query, values or None)
            found = cursor.fetchall()
            for statement, *_ in found:
                cursor.execute(statement)
            return [row[-1] for row in found]

        journal_triggers.remove(connection.alias)
        if is_sqlite:
            for setting in ("synchronous=OFF", "foreign_keys=OFF", "cache_size=-1000000"):
                cursor.execute(f"PRAGMA {setting}")
            drop(_SQLITE_WORD_TRIGGERS)
            definitions = drop(_SQLITE_INDEXES, _TABLES)
        else:
            cursor.execute("SET maintenance_work_mem = '1GB'; SET synchronous_commit = off")
            foreign, unique = (drop(_CONSTRAINTS, kind, _TABLES) for kind in "fu")
            definitions = drop(_INDEXES, _TABLES) + unique + foreign
        yield
        for definition in definitions:
            cursor.execute(definition)
        emit_post_migrate_signal(0, False, connection.alias)  # It puts back what is missing.
        if not is_sqlite:  # As autovacuum would have by now.
            cursor.execute("VACUUM ANALYZE")
    connection.close()  # And its settings with it.
