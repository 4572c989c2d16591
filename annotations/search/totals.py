"""How many annotations someone can read, without looking at those that everyone can."""

from typing import Any

from django.db import connections, transaction
from django.db.models import Q

from annotations.models import Annotation
from annotations.models.tally import Tally
from annotations.search.reach import reaching
from dwan_wire.database import journal
from dwan_wire.database.subqueries import among
from principals.models import Principal

# As the triggers have it. A test holds both against the access rule.
_IS_OPEN = (Q(public_level__gt=0) | Q(published=True)) & Q(hidden_at=None)

_COUNTS = {
    "stored": "1",
    "open": "(({0}public_level > 0 OR {0}published) AND {0}hidden_at IS NULL)",
    "published": "({0}published AND {0}hidden_at IS NULL)",
}

_ANY_CHANGE = journal.places_of([journal.ANYTHING])
_others = journal.KeptAnswers[int](least_seconds=60)


def total_for(reader: Principal | None) -> int:
    sums = Tally.objects.values_list("stored", "open", "published")
    stored, open_to_all, published = map(sum, zip((0, 0, 0), *sums, strict=True))
    if reader is None or reader.is_admin:
        return stored if reader else published
    # The rest are counted one by one, and a harvester would have that done for every page.
    question, now = (reader.pk, stored), journal.now()
    if (others := _others.get(question, now)) is None:
        others = _others.keep(question, now, _count_others(reader), _ANY_CHANGE)
    return open_to_all + others


def _count_others(reader: Principal) -> int:
    rows, keys = Annotation.objects.all(), Annotation.objects.values("pk")
    hidden = keys.filter(hidden_at__isnull=False)
    others = keys.filter(owner=reader.pk).union(hidden, reaching(reader), all=True)
    return rows.filter(among("pk", others), ~_IS_OPEN, rows.row_by_row(reader)).count()


def install_sqlite_tally(using: str, **_: Any) -> None:
    """PostgreSQL's triggers come with a migration. SQLite loses its own when a table is altered."""
    if connections[using].vendor != "sqlite":
        return
    with connections[using].cursor() as cursor:
        cursor.execute("SELECT name FROM sqlite_master WHERE name LIKE 'annotations_tally%'")
        names = {name for (name,) in cursor.fetchall()}
        if "annotations_tally" in names and "annotations_tally_update" not in names:
            with transaction.atomic(using):
                for statement in _sqlite_statements():
                    cursor.execute(statement)


def _sqlite_statements() -> list[str]:
    def counted(row: str, sign: str) -> str:
        changes = (f"{name} = {name} {sign} {each.format(row)}" for name, each in _COUNTS.items())
        return f"UPDATE annotations_tally SET {', '.join(changes)} WHERE id = 1;"

    new_row = f"INSERT INTO annotations_tally (id, {', '.join(_COUNTS)}) SELECT 1,"
    add = f"{new_row} 0, 0, 0 WHERE NOT EXISTS (SELECT 1 FROM annotations_tally);"
    add, remove = add + counted("new.", "+"), counted("old.", "-")
    sums = ", ".join(f"COALESCE(SUM({each.format('')}), 0)" for each in _COUNTS.values())
    trigger, table = "CREATE TRIGGER IF NOT EXISTS annotations_tally", "annotations_annotation"
    return [
        "DELETE FROM annotations_tally",
        f"{new_row} {sums} FROM {table}",
        f"{trigger}_insert AFTER INSERT ON {table} BEGIN {add} END",
        f"{trigger}_delete AFTER DELETE ON {table} BEGIN {remove} END",
        f"{trigger}_update AFTER UPDATE OF public_level, published, hidden_at ON {table} "
        f"BEGIN {remove} {add} END",
    ]
