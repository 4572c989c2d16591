"""What people are charged, and what the database really holds."""

import random
import sqlite3
from collections import Counter
from contextlib import closing, contextmanager

import psycopg2
from django.apps import apps
from django.db import connection, transaction

from principals.allowances import set_limit
from principals.models import Allowance, Counted


def used(caller):
    """Checks on the way that every running total is the sum of its rows."""
    sums = Counter()
    for model in apps.get_models():
        for row in model.objects.all() if issubclass(model, Counted) else ():
            sums[row.payer_key] += row.counted_bytes
    del sums[None]
    assert +sums == +Counter(dict(Allowance.objects.values_list("principal", "used_bytes")))
    return sums[caller.principal.pk]


def leave_room(caller, size):
    set_limit(caller.principal, max(used(caller) + size, 0))


def database_bytes():
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            # The search index notes a row's trigrams at every update, and merges them only later.
            cursor.execute(
                "SELECT pg_database_size(current_database()) "
                "- pg_relation_size('annotation_by_text')"
            )
        else:
            cursor.execute(
                "SELECT (page_count - freelist_count) * page_size "
                "FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
            )
        return cursor.fetchone()[0]


def prose(length, letters="etaoinshrdlucmfw"):
    """It hardly compresses, and is the same each time."""
    return "".join(random.Random(length).choices(letters + "  ", k=length)).strip()


@contextmanager
def undone():
    """Lets one test try several writes on the same rows."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def run_sql(server, statement):
    """In a running server's database, behind its back."""
    url = server.environment.get("DATABASE_URL")
    file = server.folder / "data" / "dwan.sqlite3"
    with closing(psycopg2.connect(url) if url else sqlite3.connect(file)) as database, database:
        cursor = database.cursor()
        cursor.execute(statement)
        return cursor.fetchall() if cursor.description else []
