"""The triggers that write the journal. They are taken away while the tables are being migrated.

The words are a page's hash, a note's id, `copy`, `person` or `part` with a key, and what makes two
copies versions of one work. For a new private note, each is followed by `-` and its owner's key.
"""

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db import connections, transaction
from django.db.migrations.executor import MigrationExecutor

from dwan_wire.database.journal import EVERYTHING, LINES_KEPT, PART, SIGNING_OUT, TABLE


def _hex(column: str) -> str:
    return f"REPLACE(CAST({column} AS text), '-', '')"


_PART = f"' part' || ({{0}}.id / {PART})"
_OF_A_TARGET = f"t.page_hash || ' ' || COALESCE({_hex('t.annotation_uuid')}, '')"
_OF_ITS_TARGET = f"SELECT {_OF_A_TARGET} FROM annotations_target t WHERE t.id = {{row}}.target_id"
_OF_NOTES = f"""
SELECT {_hex("a.uuid")} || {_PART.format("a")} || ' ' || COALESCE({_OF_A_TARGET}, '')
    || COALESCE(' copy' || c.cached_id, '') || COALESCE(' ' || r.pdf_page, '')
    || COALESCE(' ' || f.doi, '') || COALESCE(' ' || f.likeness, '')
FROM annotations_annotation a LEFT JOIN annotations_targetuse u ON u.annotation_id = a.id
LEFT JOIN annotations_target t ON t.id = u.target_id LEFT JOIN cache_store_copy c ON c.use_id = u.id
LEFT JOIN cache_store_cachedrepresentation r ON r.id = c.cached_id
LEFT JOIN cache_store_copyfacts f ON f.id = r.facts_id
WHERE a.id """
_OF_ITS_NOTE, _OF_ANY = _OF_NOTES + "= {row}.annotation_id", f"SELECT '{EVERYTHING}'"
# What a filing shares depends on the rights of whoever filed it.
_FILED_BY_THE_MEMBER = """IN (SELECT annotation_id FROM notebooks_filing
    WHERE filed_by_id = {row}.member_id) AND a.owner_id <> {row}.member_id"""
# The owner of a thread can read what is hidden from it.
_HIDDEN_IN_IT = """IN (SELECT id FROM annotations_annotation
    WHERE hidden_at IS NOT NULL AND hidden_in = old.uuid)"""
_OF_THE_USE = "= (SELECT annotation_id FROM annotations_targetuse WHERE id = {row}.use_id)"
_WITH_THE_COPY = """IN (SELECT annotation_id FROM annotations_targetuse
    WHERE id IN (SELECT use_id FROM cache_store_copy WHERE cached_id = new.id))"""
_OF_A_NEW_NOTE = f"{_OF_A_TARGET} || {_PART.format('a')}"
# A private note concerns its owner alone. Sharing it afterwards writes a line of its own.
_OF_A_NEW_USE = f"""
SELECT CASE WHEN a.public_level > 0 OR a.published
    OR EXISTS (SELECT 1 FROM annotations_grant WHERE annotation_id = a.id)
    OR EXISTS (SELECT 1 FROM notebooks_filing WHERE annotation_id = a.id)
    THEN {_OF_A_NEW_NOTE}
    ELSE REPLACE({_OF_A_NEW_NOTE} || ' ', ' ', '-' || a.owner_id || ' ') END
FROM annotations_annotation a, annotations_target t
WHERE a.id = new.annotation_id AND t.id = new.target_id"""
_OF_THE_DELETED = f"SELECT {_hex('old.uuid')} || {_PART.format('old')}"
_OF_THE_PERSON = "SELECT 'person' || old.id"
_ROWS = {"insert": ("new",), "update": ("old", "new"), "delete": ("old",)}


class _Watched(NamedTuple):
    table: str
    selects: list[str]
    events: str = "insert update delete"
    columns: str = ""
    """If an update counts only where it changes one of these."""


_WATCHED = [
    _Watched("annotations_annotation", [_OF_NOTES + "= new.id"], "update"),
    _Watched("annotations_annotation", [_OF_THE_DELETED], "delete"),
    _Watched("annotations_annotation", [_OF_NOTES + _HIDDEN_IN_IT], "update delete", "owner_id"),
    _Watched("annotations_targetuse", [_OF_A_NEW_USE], "insert"),
    _Watched(
        "annotations_targetuse",
        [_OF_ITS_TARGET, _OF_ITS_NOTE],
        "update delete",
        "annotation_id target_id position status",
    ),
    _Watched("annotations_grant", [_OF_ITS_NOTE]),
    _Watched("notebooks_filing", [_OF_ITS_NOTE]),
    _Watched(
        "cache_store_copy",
        [
            "SELECT 'copy' || {row}.cached_id",
            _OF_NOTES + _OF_THE_USE,
        ],
        columns="use_id cached_id",
    ),
    _Watched(
        "cache_store_cachedrepresentation",
        [_OF_NOTES + _WITH_THE_COPY],
        "update",
        "facts_id pdf_page format elan_urn",
    ),
    _Watched(
        "principals_membership",
        ["SELECT 'person' || {row}.member_id", _OF_NOTES + _FILED_BY_THE_MEMBER],
    ),
    _Watched("principals_principal", [_OF_ANY], "update", "username display_name is_admin"),
    _Watched("principals_principal", [_OF_THE_PERSON], "update", "password is_active"),
    _Watched("principals_principal", [_OF_THE_PERSON], "delete"),
    _Watched("principals_token", ["SELECT 'person' || old.principal_id"], "delete"),
    _Watched("django_session", [f"SELECT '{SIGNING_OUT}'"], "delete"),
    _Watched("notebooks_notebook", [_OF_ANY], columns="title owner_id public_level"),
    _Watched("notebooks_notebookgrant", [_OF_ANY]),
]
_OLD_LINES = f"FROM {TABLE} WHERE id < new.id - {LINES_KEPT}"
_PRUNING = {
    "sqlite": f"DELETE {_OLD_LINES}",
    # A long transaction may have pruned some already, and no writer is to wait for that.
    "postgresql": f"DELETE FROM {TABLE} WHERE ctid = ANY(ARRAY("
    f"SELECT ctid {_OLD_LINES} FOR UPDATE SKIP LOCKED))",
}
_IS_PRUNING_DUE = "new.id % 1000 = 0"


def install(using: str, **_: Any) -> None:
    database = connections[using]
    triggers = dict(_triggers(database.vendor))
    if _installed(database).keys() == triggers.keys():
        return
    executor = MigrationExecutor(database)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return  # An earlier backup is being restored.
    with transaction.atomic(using), database.cursor() as cursor:
        remove(using)
        for statement in _table(database.vendor):
            cursor.execute(statement)
        for statements in triggers.values():
            for statement in statements:
                cursor.execute(statement)
        cursor.execute(f"INSERT INTO {TABLE} (words) {_OF_ANY}")


def remove(using: str, plan: object = True, **_: Any) -> None:
    database = connections[using]
    with database.cursor() as cursor:
        for statement in _installed(database).values() if plan else ():
            cursor.execute(statement)


def _installed(database: Any) -> dict[str, str]:
    """Their names, and how to drop each."""
    with database.cursor() as cursor:
        if database.vendor == "sqlite":
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
            dropping = "DROP TRIGGER {}"
        else:
            ours = "starts_with(proname, %s) AND pg_function_is_visible(oid)"
            cursor.execute(f"SELECT proname FROM pg_proc WHERE {ours}", [TABLE])
            dropping = "DROP FUNCTION {} CASCADE"
        names = [name for (name,) in cursor.fetchall() if name.startswith(TABLE)]
    return {name: dropping.format(name) for name in names}


def _table(vendor: str) -> list[str]:
    if vendor == "sqlite":
        return [f"CREATE TABLE IF NOT EXISTS {TABLE} (id INTEGER PRIMARY KEY, words TEXT NOT NULL)"]
    return [
        f"CREATE TABLE IF NOT EXISTS {TABLE} (id bigserial, words text NOT NULL, "
        "writer xid8 NOT NULL DEFAULT pg_current_xact_id())",
        f"CREATE INDEX IF NOT EXISTS {TABLE}_by_writer ON {TABLE} (writer)",
    ]


def _triggers(vendor: str) -> Iterator[tuple[str, list[str]]]:
    yield _trigger(vendor, TABLE, "insert", _IS_PRUNING_DUE, [_PRUNING[vendor]])
    differs = "IS NOT" if vendor == "sqlite" else "IS DISTINCT FROM"
    for table, selects, events, columns in _WATCHED:
        for event in events.split():
            changes = [f"old.{name} {differs} new.{name}" for name in columns.split()]
            condition = " OR ".join(changes) if changes and event == "update" else "TRUE"
            lines = dict.fromkeys(each.format(row=row) for each in selects for row in _ROWS[event])
            inserts = [f"INSERT INTO {TABLE} (words) {select}" for select in lines]
            yield _trigger(vendor, table, event, condition, inserts)


def _trigger(
    vendor: str, table: str, event: str, condition: str, statements: list[str]
) -> tuple[str, list[str]]:
    """It is named by what it does, so one from an earlier release is replaced."""
    body, when = "".join(f"{each}; " for each in statements), f"AFTER {event} ON {table}"
    name = f"{TABLE}_{hashlib.sha256(repr((when, condition, body)).encode()).hexdigest()[:12]}"
    if vendor == "sqlite":
        return name, [f"CREATE TRIGGER {name} {when} WHEN {condition} BEGIN {body} END"]
    return name, [
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN IF {condition} THEN {body} END IF; RETURN NULL; END $$",
        f"CREATE TRIGGER {name} {when} FOR EACH ROW EXECUTE FUNCTION {name}()",
    ]
