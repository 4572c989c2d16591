"""An index of a table's column `words`: FTS5 on SQLite, and GIN on PostgreSQL.

The words come ready made, with spaces between them, so neither database applies rules of its own.
"""

from typing import Any

from django.db import connection, migrations, transaction
from django.db.models import BooleanField, Q
from django.db.models.expressions import F, Func, RawSQL, Value

Keys = list[tuple[str, bool]]
"""Words, each with whether it is only a word's beginning."""

# Its cost tells the planner that working it out for every row is no alternative to the index.
_FUNCTION = """
CREATE OR REPLACE FUNCTION dwan_words(text) RETURNS tsvector
LANGUAGE plpgsql IMMUTABLE STRICT COST 500 AS
$$ BEGIN RETURN array_to_tsvector(array_remove(string_to_array($1, ' '), '')); END $$"""


class _Matches(Func):
    template, arg_joiner = "dwan_words(%(expressions)s::tsquery", ") @@ "
    output_field = BooleanField()


def has_keys(table: str, keys: Keys, lowest: int = 0) -> Q:
    """Rows with all these words. SQLite's index can skip those whose key is below `lowest`."""
    if connection.vendor == "sqlite":
        query = " ".join(f'"{word}"{"*" * goes_on}' for word, goes_on in keys)
        rows = f"SELECT rowid FROM {table}_words WHERE {table}_words MATCH %s AND rowid >= %s"
        return Q(pk__in=RawSQL(rows, [query, lowest]))
    query = " & ".join(f"'{word}'{':*' * goes_on}" for word, goes_on in keys)
    return Q(_Matches(F("words"), Value(query)))


def index_operation(table: str) -> migrations.RunPython:
    """SQLite's index is made after all migrations, by `install_on_sqlite`."""

    def create(_: Any, editor: Any) -> None:
        if editor.connection.vendor == "postgresql":
            editor.execute(_FUNCTION, None)
            editor.execute(f"CREATE INDEX {table}_words ON {table} USING gin (dwan_words(words))")

    def drop(_: Any, editor: Any) -> None:
        if editor.connection.vendor == "postgresql":
            editor.execute(f"DROP INDEX {table}_words")
        else:
            for event in ("insert", "delete", "update"):
                editor.execute(f"DROP TRIGGER IF EXISTS {table}_words_{event}")
            editor.execute(f"DROP TABLE IF EXISTS {table}_words")

    return migrations.RunPython(create, drop)


def install_on_sqlite(database: Any, table: str, column: str, index: str, tokenizer: str) -> None:
    """Unless it is there. Django drops a table's triggers whenever it alters the table."""
    with database.cursor() as cursor:
        cursor.execute("SELECT 1 FROM sqlite_master WHERE name = %s", [f"{index}_update"])
        if cursor.fetchone():
            return
        # Restoring an earlier backup passes through tables that lack later columns.
        cursor.execute("SELECT 1 FROM pragma_table_info(%s) WHERE name = %s", [table, column])
        if cursor.fetchone():
            with transaction.atomic(database.alias):
                for statement in _sqlite_statements(table, column, index, tokenizer):
                    cursor.execute(statement)


def _sqlite_statements(table: str, column: str, index: str, tokenizer: str) -> list[str]:
    is_there = f"{{0}}.id, {{0}}.{column} WHERE {{0}}.{column} IS NOT NULL;"
    add = f"INSERT INTO {index}(rowid, {column}) SELECT {is_there.format('new')}"
    remove = f"INSERT INTO {index}({index}, rowid, {column}) SELECT 'delete', "
    remove += is_there.format("old")
    trigger = f"CREATE TRIGGER IF NOT EXISTS {index}"
    return [
        f"DROP TABLE IF EXISTS {index}",
        f"CREATE VIRTUAL TABLE {index} USING fts5({column}, content={table}, content_rowid=id, "
        f"columnsize=0, detail=none, tokenize='{tokenizer}')",
        f"{trigger}_insert AFTER INSERT ON {table} WHEN new.{column} IS NOT NULL BEGIN {add} END",
        f"{trigger}_delete AFTER DELETE ON {table} BEGIN {remove} END",
        f"{trigger}_update AFTER UPDATE OF {column} ON {table} "
        f"WHEN old.{column} IS NOT new.{column} BEGIN {remove} {add} END",
        f"INSERT INTO {index}(rowid, {column}) "
        f"SELECT id, {column} FROM {table} WHERE {column} IS NOT NULL",
    ]
