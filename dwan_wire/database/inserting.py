"""Adding single rows, which every write does several times."""

from functools import cache

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import Field


def insert(*rows: models.Model) -> None:
    """As `bulk_create`, which is slow to get going when there is just one row."""
    if len(rows) != 1:
        if rows:
            type(rows[0])._base_manager.bulk_create(rows)
        return
    row, connection = rows[0], connections[DEFAULT_DB_ALIAS]
    sql, fields = _insertion(type(row))
    with connection.cursor() as cursor:
        cursor.execute(
            sql,
            [field.get_db_prep_save(getattr(row, field.attname), connection) for field in fields],
        )
        row.pk = cursor.fetchone()[0] if connection.vendor == "postgresql" else cursor.lastrowid
    row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS


@cache
def _insertion(model: type[models.Model]) -> tuple[str, list[Field]]:
    connection = connections[DEFAULT_DB_ALIAS]
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = ", ".join(connection.ops.quote_name(str(field.column)) for field in fields)
    values = ", ".join(["%s"] * len(fields))
    sql = f"INSERT INTO {model._meta.db_table} ({columns}) VALUES ({values})"
    return sql + " RETURNING id" * (connection.vendor == "postgresql"), fields
