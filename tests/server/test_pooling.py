"""A real PgBouncer in transaction mode, where no two transactions need share a session."""

import io
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit
from zipfile import ZipFile

import psycopg2
import pytest
from django.db import connection

from dwan_site.archive.backup import write_backup
from tests.support.accounts import basic
from tests.support.load import eventually, under_load
from tests.support.server import Server, fresh_database
from tests.support.services import on_postgresql, pgbouncer

pytestmark = on_postgresql

SESSIONS = 3
LEFT_BEHIND = """
    SELECT statement FROM pg_prepared_statements
    UNION ALL SELECT statement FROM pg_cursors
    UNION ALL SELECT name FROM pg_settings WHERE name = 'jit' AND source = 'session'
    UNION ALL SELECT locktype FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()
"""


def in_every_session(url, sql):
    clients = [psycopg2.connect(url) for _ in range(SESSIONS)]
    rows = []
    for client in clients:  # Each transaction stays open, and so keeps its session.
        (cursor := client.cursor()).execute(sql)
        rows += cursor.fetchall()
    for client in clients:
        with closing(client):
            client.rollback()
    return rows


def test_a_pool_is_noticed_and_everything_works_through_it(tmp_path):
    with fresh_database() as database, pgbouncer(database["DATABASE_URL"], SESSIONS) as url:
        with closing(psycopg2.connect(database["DATABASE_URL"])) as direct, direct:
            name = urlsplit(url).path[1:]
            direct.cursor().execute(f"ALTER DATABASE {name} SET timezone = 'Asia/Tokyo'")
        assert len(set(in_every_session(url, "SELECT pg_backend_pid()"))) == SESSIONS
        server = Server(tmp_path, DATABASE_URL=url)
        try:
            with ThreadPoolExecutor() as meanwhile:  # Both find no tables, and one has to wait.
                added = meanwhile.submit(server.add_user, "ada")
                server.start(workers=1)
            added.result()
            ada = {"Cookie": server.cookie("ada")}
            with under_load(server, basic("ada")) as load:
                backup = server.command("backup", "backup.zip", DWAN_TRANSACTION_POOLING="true")
            load.check_nothing_is_lost_or_half_made()
            for search in ("api/annotations?text=dusk", "api/annotations?q=owls", "?q=owls"):
                assert "Owls" in server.send("GET", search, headers=ada).text
            exported = json.loads(server.send("GET", "export?format=json", headers=ada).content)
            waiting = "SELECT 1 FROM subscriptions_event"
            eventually(lambda: not in_every_session(url, waiting))
            times = "SELECT to_char(min(created) AT TIME ZONE 'UTC', 'YYYY-MM-DD\"T\"HH24:MI')"
            (first,), *_ = in_every_session(url, f"{times} FROM annotations_annotation")
            assert in_every_session(url, LEFT_BEHIND) == []
        finally:
            server.stop()
    assert f'"created": "{first}' in json.dumps(exported)
    assert json.dumps(exported).count("They hunt at dusk.") >= len(load.annotations)
    assert set(load.statuses) == {200}
    assert backup.returncode == 0, backup.stderr
    with ZipFile(tmp_path / "backup.zip") as archive:
        assert any(b"They hunt at dusk." in archive.read(entry) for entry in archive.namelist())
    assert "Traceback" not in (log := server.log.read_text()), log
    assert "SET jit = off" in log


@pytest.mark.django_db(transaction=True)
def test_a_backup_streams_its_rows_even_behind_a_pool(owner, monkeypatch):
    monkeypatch.setitem(connection.settings_dict, "DISABLE_SERVER_SIDE_CURSORS", True)
    cursors = set()

    def note_cursors(*_):
        with connection.cursor() as cursor:
            cursor.execute("SELECT is_holdable FROM pg_cursors")
            cursors.update(outlives_transaction for (outlives_transaction,) in cursor)

    write_backup(io.BytesIO(), note_cursors)
    assert cursors == {False}
