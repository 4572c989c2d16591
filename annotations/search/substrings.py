"""Substring search through a trigram index, with the same results on both databases.

PostgreSQL's indexes are made by a migration, and serve LIKE. SQLite has an FTS5 table for each
column. Its LIKE ignores ASCII case and limits the pattern's length, so it is not used.
"""

import sqlite3
from typing import Any, Literal

from django.db import connection, connections, transaction
from django.db.models import Expression, F, Func, IntegerField, Model, Q, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import Left, Right
from django.db.models.lookups import Exact, GreaterThan

from dwan_wire.statements import Slot

Position = Literal["contains", "startswith", "endswith"]

_INDEXED_COLUMNS = {"annotations_annotation": "search_text", "annotations_target": "link"}
_SQLITE_HAS_TRIGRAMS = sqlite3.sqlite_version_info >= (3, 34)
# The index only narrows the rows down, and this much of a term does that well enough.
_MAX_INDEXED_TERM = 100


def has_substring(model: type[Model], term: str, position: Position = "contains") -> Q:
    """Rows of `model` whose indexed column holds exactly these characters."""
    column = _INDEXED_COLUMNS[model._meta.db_table]
    if connection.vendor != "sqlite":
        return Q(**{f"{column}__{position}": term})
    narrowed = _candidates(model, index_phrase(term)) if len(term) >= 3 else Q()
    if position == "contains":
        return narrowed & _holds(column, Value(term))
    end = Left if position == "startswith" else Right
    return narrowed & Q(Exact(end(column, len(term)), Value(term)))


def has_term(model: type[Model], term: Slot, phrase: Slot) -> Q:
    """`has_substring` for a compiled statement, with a term of three characters or more."""
    column = _INDEXED_COLUMNS[model._meta.db_table]
    if connection.vendor != "sqlite":
        return Q(**{f"{column}__contains": term})
    return _candidates(model, phrase) & _holds(column, term)


def index_phrase(term: str) -> str:
    return '"' + term[-_MAX_INDEXED_TERM:].replace('"', '""') + '"'


def _holds(column: str, term: Expression) -> Q:
    return Q(GreaterThan(Func(F(column), term, function="instr", output_field=IntegerField()), 0))


def _candidates(model: type[Model], phrase: Any) -> Q:
    index = f"{model._meta.db_table}_fts"
    rows = RawSQL(f"SELECT rowid FROM {index} WHERE {index} MATCH %s", [phrase])
    return Q(pk__in=rows) if _SQLITE_HAS_TRIGRAMS else Q()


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
