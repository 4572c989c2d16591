"""Substring search through a trigram index, with the same results on both databases.

PostgreSQL's indexes are made by a migration, and serve LIKE. SQLite has an FTS5 table for each
column. Its LIKE ignores ASCII case and limits the pattern's length, so it is not used.
"""

import sqlite3
from typing import Any, Literal

from django.db import connection, connections, transaction
from django.db.models import F, Func, IntegerField, Model, Q, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import Left, Right
from django.db.models.lookups import Exact, GreaterThan

Position = Literal["contains", "startswith", "endswith"]

_INDEXED_COLUMNS = {"annotations_annotation": "search_text", "annotations_target": "link"}
_SQLITE_HAS_TRIGRAMS = sqlite3.sqlite_version_info >= (3, 34)
# The index only narrows the rows down, and this much of a term does that well enough.
_MAX_INDEXED_TERM = 100


def has_substring(model: type[Model], term: str, position: Position = "contains") -> Q:
    """Rows of `model` whose indexed column holds exactly these characters."""
    table = model._meta.db_table
    column = _INDEXED_COLUMNS[table]
    if connection.vendor != "sqlite":
        return Q(**{f"{column}__{position}": term})
    if position == "contains":
        offset = Func(F(column), Value(term), function="instr", output_field=IntegerField())
        matches = Q(GreaterThan(offset, 0))
    else:
        end = Left if position == "startswith" else Right
        matches = Q(Exact(end(column, len(term)), Value(term)))
    if len(term) < 3 or not _SQLITE_HAS_TRIGRAMS:
        return matches
    phrase = '"' + term[-_MAX_INDEXED_TERM:].replace('"', '""') + '"'
    candidates = RawSQL(f"SELECT rowid FROM {table}_fts WHERE {table}_fts MATCH %s", [phrase])
    return Q(pk__in=candidates) & matches


def install_sqlite_indexes(using: str, **_: Any) -> None:
    """Runs after every migration, since Django drops a table's triggers when it alters it."""
    database = connections[using]
    if database.vendor != "sqlite" or not _SQLITE_HAS_TRIGRAMS:
        return
    with database.cursor() as cursor:
        cursor.execute("SELECT name FROM sqlite_master")
        present = {name for (name,) in cursor.fetchall()}
        for table, column in _INDEXED_COLUMNS.items():
            if table in present and f"{table}_fts_update" not in present:
                with transaction.atomic(using):
                    for statement in _index_statements(table, column):
                        cursor.execute(statement)


def _index_statements(table: str, column: str) -> list[str]:
    index = f"{table}_fts"
    add = f"INSERT INTO {index}(rowid, {column}) VALUES (new.id, new.{column});"
    remove = (
        f"INSERT INTO {index}({index}, rowid, {column}) VALUES ('delete', old.id, old.{column});"
    )
    trigger = f"CREATE TRIGGER IF NOT EXISTS {index}"
    return [
        f"CREATE VIRTUAL TABLE IF NOT EXISTS {index} USING fts5({column}, content={table}, "
        "content_rowid=id, columnsize=0, tokenize='trigram case_sensitive 1')",
        f"{trigger}_insert AFTER INSERT ON {table} BEGIN {add} END",
        f"{trigger}_delete AFTER DELETE ON {table} BEGIN {remove} END",
        f"{trigger}_update AFTER UPDATE OF {column} ON {table} BEGIN {remove} {add} END",
        f"INSERT INTO {index}({index}) VALUES ('rebuild')",
    ]
