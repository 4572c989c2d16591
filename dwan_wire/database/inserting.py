"""Adding a few rows, which every write does several times."""

from functools import cache

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import Field

_FEW = 10


def insert(*rows: models.Model) -> None:
    """As `bulk_create`, which is slow to get going when there are just a few rows."""
    if not rows:
        return
    model, connection = type(rows[0]), connections[DEFAULT_DB_ALIAS]
    if len(rows) > _FEW:
        model._base_manager.bulk_create(rows)
        return
    sql, fields = _insertion(model, len(rows))
    values = [
        field.get_db_prep_save(getattr(row, field.attname), connection)
        for row in rows
        for field in fields
    ]
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        if connection.vendor == "postgresql":
            keys = [key for (key,) in cursor.fetchall()]
        else:  # With one writer at a time, the keys follow each other.
            keys = list(range(cursor.lastrowid - len(rows) + 1, cursor.lastrowid + 1))
    for row, key in zip(rows, keys, strict=True):
        row.pk, row._state.adding, row._state.db = key, False, DEFAULT_DB_ALIAS


@cache
def _insertion(model: type[models.Model], count: int) -> tuple[str, list[Field]]:
    connection = connections[DEFAULT_DB_ALIAS]
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = ", ".join(connection.ops.quote_name(str(field.column)) for field in fields)
    row = f"({', '.join(['%s'] * len(fields))})"
    sql = f"INSERT INTO {model._meta.db_table} ({columns}) VALUES {', '.join([row] * count)}"
    return sql + " RETURNING id" * (connection.vendor == "postgresql"), fields
