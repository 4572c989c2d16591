"""Adding a few rows, which every write does several times."""

from collections import defaultdict
from functools import cache
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import Field

Model = type[models.Model]

_FEW = 10


def insert(*rows: models.Model) -> None:
    """As `bulk_create`, which is slow to get going when there are just a few rows.

    They may be of several models, if none needs another's key. PostgreSQL then takes one statement.
    """
    few = defaultdict[Model, list[models.Model]](list)
    for row in rows:
        few[type(row)].append(row)
    for model in [model for model, own in few.items() if len(own) > _FEW]:
        model._base_manager.bulk_create(few.pop(model))
    if not few:
        return
    with connections[DEFAULT_DB_ALIAS].cursor() as cursor:
        store = _in_one_statement if cursor.db.vendor == "postgresql" else _model_by_model
        keys = store(cursor, few)
    for own, own_keys in zip(few.values(), keys, strict=True):
        for row, key in zip(own, own_keys, strict=True):
            row.pk, row._state.adding, row._state.db = key, False, DEFAULT_DB_ALIAS


def _in_one_statement(cursor: Any, rows: dict[Model, list[models.Model]]) -> list[list[int]]:
    steps = [f"{_insertion(model, len(own))} RETURNING id" for model, own in rows.items()]
    values = [value for own in rows.values() for value in _values(own, cursor.db)]
    if len(steps) == 1:
        cursor.execute(steps[0], values)
        return [[key for (key,) in cursor.fetchall()]]
    named = ", ".join(f"step{at} AS ({step})" for at, step in enumerate(steps))
    keys = ", ".join(f"ARRAY(SELECT id FROM step{at} ORDER BY id)" for at in range(len(steps)))
    cursor.execute(f"WITH {named} SELECT {keys}", values)
    return cursor.fetchone()


def _model_by_model(cursor: Any, rows: dict[Model, list[models.Model]]) -> list[list[int]]:
    keys = []
    for model, own in rows.items():
        cursor.execute(_insertion(model, len(own)), _values(own, cursor.db))
        # With one writer at a time, the keys follow each other.
        keys.append(list(range(cursor.lastrowid - len(own) + 1, cursor.lastrowid + 1)))
    return keys


def _values(rows: list[models.Model], connection: Any) -> list[Any]:
    fields = _fields_of(type(rows[0]))
    return [f.get_db_prep_save(getattr(row, f.attname), connection) for row in rows for f in fields]


@cache
def _fields_of(model: Model) -> list[Field]:
    return [field for field in model._meta.concrete_fields if not field.primary_key]


@cache
def _insertion(model: Model, count: int) -> str:
    quote, fields = connections[DEFAULT_DB_ALIAS].ops.quote_name, _fields_of(model)
    columns = ", ".join(quote(str(field.column)) for field in fields)
    row = f"({', '.join(['%s'] * len(fields))})"
    return f"INSERT INTO {model._meta.db_table} ({columns}) VALUES {', '.join([row] * count)}"
