"""Taking out what a run has added, so that a kept store is the same for the next."""

from typing import Any

from django.db import connection, transaction
from django.db.models import CASCADE, QuerySet

from annotations.models import Annotation, Target
from annotations.models.finding import Title, Wording
from bench.corpus import plan
from subscriptions.models import Subscription


def remove_added(size: int) -> None:
    _remove_rows(size)
    if connection.vendor == "postgresql":  # Deleted rows would stay in the indexes.
        with connection.cursor() as cursor:
            cursor.execute(f"VACUUM {Annotation._meta.db_table}, {Wording._meta.db_table}")


@transaction.atomic
def _remove_rows(size: int) -> None:
    last_page = plan.notes_on(plan.pages(size)[-1])
    _delete(Subscription.objects.all())
    _delete(Annotation.objects.filter(pk__gt=last_page[-1]))
    _delete(Target.objects.filter(pk__gt=last_page[-1]))
    _delete(Title.objects.filter(pk__gt=last_page[0]))


def _delete(rows: QuerySet[Any]) -> None:
    """Without signals, which would take minutes and leave tombstones."""
    if not rows.exists():
        return
    relations: Any = rows.model._meta.get_fields(include_hidden=True)
    for relation in relations:
        if getattr(relation, "on_delete", None) is CASCADE:
            _delete(relation.related_model.objects.filter(**{f"{relation.field.name}__in": rows}))
    rows._raw_delete(rows.db)
