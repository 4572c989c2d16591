"""Subqueries that run as they are written.

A planner cannot tell how many rows hold a word. Where it guesses, it may read a whole table.
"""

from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import models
from django.db.models import BooleanField, Expression, F, Func, Q, QuerySet, Value
from django.utils.functional import cached_property

from dwan_wire.database.reuse import one_step


class Subquery(models.Subquery):
    """Django's own builds its query at once, and the outer one's SQL could then not be reused."""

    def __init__(self, queryset: QuerySet) -> None:
        self.rows, self.extra = queryset, {}
        self._constructor_args = (queryset,), dict[str, Any]()

    @cached_property
    def query(self) -> Any:  # type: ignore[override]
        return models.Subquery(self.rows).query


class Exists(Subquery, models.Exists):
    @cached_property
    def query(self) -> Any:  # type: ignore[override]
        return models.Exists(self.rows).query


class _IsThere(Func):
    template = "CASE WHEN %(expressions)s IS NULL THEN FALSE ELSE TRUE END"
    output_field = BooleanField()

    def as_sqlite(self, compiler: Any, connection: Any, **more: Any) -> Any:
        """It does so anyway, and before version 3.46 its parser takes only so much nesting."""
        try:
            sql, parameters = compiler.compile(self.source_expressions[0])
        except EmptyResultSet:
            return "FALSE", []
        return f"EXISTS{sql}", parameters


class _Among(Func):
    output_field = BooleanField()

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **options: Any) -> Any:
        """`Func` would put NULL for a subquery that it knows to be empty, which is no array."""
        (field, own), (rows, theirs) = map(compiler.compile, self.source_expressions)
        is_in = f"= ANY(ARRAY{rows})" if connection.vendor == "postgresql" else f"IN {rows}"
        return f"{field} {is_in}", [*own, *theirs]


@one_step
def _first_one(rows: QuerySet) -> QuerySet:
    return rows.order_by().values(one=Value(1))[:1]


def has_row(correlated: QuerySet) -> Q:
    """As `Exists`, but asked for each outer row, and only once the query has got to that."""
    return Q(_IsThere(Subquery(_first_one(correlated))))


def among(field: str, few: QuerySet | Expression) -> Q:
    """As `__in`, but `few` is run first, and its values are then looked up in the field's index."""
    return Q(_Among(F(field), Subquery(few) if isinstance(few, QuerySet) else few))
