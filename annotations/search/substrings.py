"""Substring search through a trigram index, with the same results on both databases.

PostgreSQL's indexes are made by a migration, and serve LIKE. SQLite has an FTS5 table for each
column. Its LIKE ignores ASCII case and limits the pattern's length, so it is not used.
Both know which rows have a trigram, and not where, which would take more room than the text.
"""

import re
import sqlite3
from collections.abc import Iterable
from typing import Any, Literal

from django.db import connection, connections
from django.db.models import BooleanField, F, Func, Model, Q, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import Left, Right, StrIndex
from django.db.models.lookups import Exact, GreaterThan

from dwan_wire.database.subqueries import among
from dwan_wire.database.word_index import install_on_sqlite

Position = Literal["contains", "startswith", "endswith"]

# For each table, its columns and the names of their indexes in SQLite. A higher app adds its own.
INDEXED_COLUMNS = {
    "annotations_annotation": {
        "search_text": "annotations_annotation_fts",
        "short_search_text": "annotations_annotation_short_fts",
    },
    "annotations_target": {"link": "annotations_target_fts"},
}
_SQLITE_HAS_TRIGRAMS = sqlite3.sqlite_version_info >= (3, 34)
# The index only narrows the rows down, and this much of a term does that well enough.
_MAX_INDEXED_TERM = 100
_PATTERNS = {"contains": "%{}%", "startswith": "{}%", "endswith": "%{}"}


class _Like(Func):
    """Django's own lookups rewrite their value, so that their SQL cannot be reused."""

    template, arg_joiner = "%(expressions)s", " LIKE "
    output_field = BooleanField()


def has_substring(
    model: type[Model], term: str, position: Position = "contains", column: str = ""
) -> Q:
    """Rows of `model` in which this column, or any indexed one, holds exactly these characters."""
    columns = [column] if column else list(INDEXED_COLUMNS[model._meta.db_table])
    if connection.vendor == "sqlite":
        narrowed = _candidates(model, columns, index_phrase(term)) if len(term) >= 3 else Q()
        return narrowed & holds_substring(model, term, position, column)
    if not re.search(r"[^\W_]{3}", term):  # The index has only the trigrams of words.
        return _any(Q(**{f"{name}__{position}": term}) for name in columns)
    pattern = Value(_PATTERNS[position].format(re.sub(r"[\\%_]", r"\\\g<0>", term)))
    matches = _any(Q(_Like(F(name), pattern)) for name in columns)
    return among("pk", model._default_manager.filter(matches).values("pk"))


def holds_substring(
    model: type[Model], term: str, position: Position = "contains", column: str = ""
) -> Q:
    """The same, by looking at one row alone."""
    columns = [column] if column else list(INDEXED_COLUMNS[model._meta.db_table])
    if position == "contains":
        return _any(Q(GreaterThan(StrIndex(name, Value(term)), 0)) for name in columns)
    end = Left if position == "startswith" else Right
    return _any(Q(Exact(end(name, len(term)), Value(term))) for name in columns)


def index_phrase(term: str) -> str:
    """Asks FTS5 for the rows that have each of the term's trigrams."""
    end = term[-_MAX_INDEXED_TERM:]
    trigrams = dict.fromkeys(end[start : start + 3] for start in range(len(end) - 2))
    return " ".join('"' + trigram.replace('"', '""') + '"' for trigram in trigrams)


def _any(conditions: Iterable[Q]) -> Q:
    return Q(*conditions, _connector=Q.OR)


def _candidates(model: type[Model], columns: list[str], phrase: str) -> Q:
    indexes = map(INDEXED_COLUMNS[model._meta.db_table].get, columns)
    selects = [f"SELECT rowid FROM {index} WHERE {index} MATCH %s" for index in indexes]
    rows = RawSQL(" UNION ALL ".join(selects), [phrase] * len(selects))
    return Q(pk__in=rows) if _SQLITE_HAS_TRIGRAMS else Q()


def install_sqlite_indexes(using: str, **_: Any) -> None:
    if connections[using].vendor == "sqlite" and _SQLITE_HAS_TRIGRAMS:
        for table, indexes in INDEXED_COLUMNS.items():
            for column, index in indexes.items():
                tokenizer = "trigram case_sensitive 1"
                install_on_sqlite(connections[using], table, column, index, tokenizer)
