"""How many annotations someone can read, without looking at those that everyone can."""

from typing import Any

from django.db import connections, transaction
from django.db.models import Count, F, Q, QuerySet

from annotations.models import Annotation
from annotations.models.tally import Tally
from annotations.search.reach import reaching
from dwan_wire.database import journal
from dwan_wire.database.journal import PART
from dwan_wire.database.reuse import one_step
from dwan_wire.database.subqueries import Subquery, among
from principals.models import Principal

# As the triggers have it. A test holds both against the access rule.
_IS_OPEN = (Q(public_level__gt=0) | Q(published=True)) & Q(hidden_at=None)

_COUNTS = {
    "stored": "1",
    "open": "(({0}public_level > 0 OR {0}published) AND {0}hidden_at IS NULL)",
    "published": "({0}published AND {0}hidden_at IS NULL)",
}

_QUICKLY_COUNTED, _MOST_PARTS_WALKED = 2000, 3
_others = journal.KeptAnswers[int](least_seconds=journal.LONGEST_SECONDS)


def total_for(reader: Principal | None) -> int:
    now, rows = journal.now(), list(_with_the_newest_key(Tally.objects.all()))
    stored, open_to_all, published = (sum(row[column] for row in rows) for column in range(3))
    if reader is None or reader.is_admin or not stored:
        return stored if reader else published
    return open_to_all + _count_others(reader, range(rows[0][3] // PART + 1), now)


@one_step
def _with_the_newest_key(tallies: QuerySet) -> QuerySet:
    newest = Subquery(Annotation.objects.order_by("-pk").values("pk")[:1])
    return tallies.values_list("stored", "open", "published", newest)


def _count_others(reader: Principal, parts: range, now: int | None) -> int:
    """They are counted one by one. Where they are many, only the parts that have changed are."""
    kept = {part: _others.get((reader.pk, part), now) for part in parts}
    known = {part: count for part, count in kept.items() if count is not None}
    if len(known) == len(parts):
        return sum(known.values())
    rows = Annotation.objects.all()
    readable = rows.filter(~_IS_OPEN, rows.row_by_row(reader))
    if len(parts) - len(known) <= _MOST_PARTS_WALKED and sum(known.values()) > _QUICKLY_COUNTED:
        counted = {
            part: readable.filter(pk__gte=part * PART, pk__lt=(part + 1) * PART).count()
            for part in parts
            if part not in known
        }
    else:
        in_reach = readable.filter(among("pk", _not_by_openness(reader)))
        by_part = in_reach.values_list(F("pk") / PART).annotate(Count("pk")).order_by()
        counted = dict.fromkeys(parts, 0) | dict(by_part)
    for part, count in counted.items():
        _others.keep((reader.pk, part), now, count, journal.places_for(reader.pk, [f"part{part}"]))
    return sum((known | counted).values())


def _not_by_openness(reader: Principal) -> QuerySet:
    keys = Annotation.objects.values("pk")
    hidden = keys.filter(hidden_at__isnull=False)
    return keys.filter(owner=reader.pk).union(hidden, reaching(reader), all=True)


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
