"""The access rule, asked for many people in one query."""

from typing import Any

from django.db import models
from django.db.models import Exists, Q
from django.db.models.expressions import RawSQL

from annotations.models import Annotation
from notebooks.models import Notebook
from principals.models import Principal


def can_read_filing(annotation: int, notebook: int) -> Q:
    """For a query of principals: those who can read both."""

    def rule(*, is_admin: bool) -> Q:
        person = _each(Principal, "id", is_admin=is_admin)
        return Q(
            Exists(Annotation.objects.filter(pk=annotation).accessible(person)),
            Exists(Notebook.objects.filter(pk=notebook).accessible(person)),
            is_admin=is_admin,
        )

    return rule(is_admin=True) | rule(is_admin=False)


def _each(model: type[models.Model], column: str, *, is_admin: bool) -> Principal:
    """Stands for whomever the outermost query's row names. An `OuterRef` must know its depth."""
    key: Any = RawSQL(f'"{model._meta.db_table}"."{column}"', (), models.BigIntegerField())
    return Principal(pk=key, is_admin=is_admin)
