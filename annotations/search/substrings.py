"""Substring search through a trigram index, with the same results on both databases.

PostgreSQL's indexes are made by a migration, and serve LIKE. SQLite has an FTS5 table for each
column. Its LIKE ignores ASCII case and limits the pattern's length, so it is not used.
Both know which rows have a trigram, and not where, which would take more room than the text.
"""

import re
import sqlite3
from collections.abc import Callable
from typing import Any, Literal

from django.db import connection, connections
from django.db.models import BooleanField, Expression, F, Func, IntegerField, Model, Q, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import Left, Right
from django.db.models.lookups import Exact, GreaterThan

from dwan_wire.database.subqueries import among
from dwan_wire.database.word_index import install_on_sqlite

Position = Literal["contains", "startswith", "endswith"]

# For each table, its columns and the names of their indexes in SQLite.
_INDEXED_COLUMNS = {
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


def has_substring(model: type[Model], term: str, position: Position = "contains") -> Q:
    """Rows of `model` with an indexed column that holds exactly these characters."""
    if connection.vendor != "sqlite":
        pattern = Value(_PATTERNS[position].format(re.sub(r"[\\%_]", r"\\\g<0>", term)))
        if not re.search(r"[^\W_]{3}", term):  # The index has only the trigrams of words.
            return _in_any_column(model, lambda column: Q(**{f"{column}__{position}": term}))
        matches = _in_any_column(model, lambda column: Q(_Like(F(column), pattern)))
        return among("pk", model._default_manager.filter(matches).values("pk"))
    narrowed = _candidates(model, index_phrase(term)) if len(term) >= 3 else Q()
    if position == "contains":
        return narrowed & _in_any_column(model, lambda column: _holds(column, Value(term)))
    end = Left if position == "startswith" else Right
    return narrowed & _in_any_column(
        model, lambda column: Q(Exact(end(column, len(term)), Value(term)))
    )


def index_phrase(term: str) -> str:
    """Asks FTS5 for the rows that have each of the term's trigrams."""
    end = term[-_MAX_INDEXED_TERM:]
    trigrams = dict.fromkeys(end[start : start + 3] for start in range(len(end) - 2))
    return " ".join('"' + trigram.replace('"', '""') + '"' for trigram in trigrams)


def _in_any_column(model: type[Model], matches: Callable[[str], Q]) -> Q:
    return Q(*map(matches, _INDEXED_COLUMNS[model._meta.db_table]), _connector=Q.OR)


def _holds(column: str, term: Expression) -> Q:
    return Q(GreaterThan(Func(F(column), term, function="instr", output_field=IntegerField()), 0))


def _candidates(model: type[Model], phrase: Any) -> Q:
    indexes = _INDEXED_COLUMNS[model._meta.db_table].values()
    selects = [f"SELECT rowid FROM {index} WHERE {index} MATCH %s" for index in indexes]
    rows = RawSQL(" UNION ALL ".join(selects), [phrase] * len(selects))
    return Q(pk__in=rows) if _SQLITE_HAS_TRIGRAMS else Q()


def install_sqlite_indexes(using: str, **_: Any) -> None:
    if connections[using].vendor == "sqlite" and _SQLITE_HAS_TRIGRAMS:
        for table, indexes in _INDEXED_COLUMNS.items():
            for column, index in indexes.items():
                tokenizer = "trigram case_sensitive 1"
                install_on_sqlite(connections[using], table, column, index, tokenizer)
