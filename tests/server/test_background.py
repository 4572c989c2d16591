import threading
from contextlib import closing

import psycopg2

from tests.support.documents import annotation_xml
from tests.support.load import eventually
from tests.support.server import Server, running_server
from tests.support.services import on_postgresql, own_postgresql
from tests.support.static_site import serving_site

TASKS = "django_tasks_database_dbtaskresult"


def test_a_new_target_is_captured_despite_a_failure_and_a_killed_server(tmp_path):
    environment = {"DWAN_CAPTURE_NEW_TARGETS": "true", "DWAN_FETCH_ALLOW": "127.0.0.1"}
    with (
        serving_site() as site,
        running_server(tmp_path, "ada", workers=1, **environment) as server,
    ):
        ada, killed = server.bearer("ada"), threading.Event()
        answers = iter(
            [lambda r: killed.wait(90), lambda r: r.answer(503), lambda r: r.answer(200, "Owls")]
        )
        site["/"] = lambda request: next(answers)(request)

        def copy_for_new_note():
            target = server.send(
                "POST", "api/annotations", annotation_xml(link=site.url), ada
            ).value("targetInfo/@href")
            return lambda: server.send("GET", target, headers=ada).values("cached/@href")

        copies = copy_for_new_note()
        eventually(lambda: site.requests)
        server.stop()
        killed.set()
        server.start(workers=1)
        (cached,) = eventually(copies)
        assert server.send("GET", f"{cached}/stream", headers=ada).text == "Owls"
        assert (eventually(copy_for_new_note()), len(site.requests)) == ([cached], 3)


@on_postgresql
def test_a_task_is_run_again_wherever_a_restart_of_postgresql_meets_it(tmp_path):
    environment = {"DWAN_CAPTURE_NEW_TARGETS": "true", "DWAN_FETCH_ALLOW": "127.0.0.1"}
    with serving_site() as site, own_postgresql() as (url, pg_ctl):
        server = Server(tmp_path, DATABASE_URL=url, **environment)
        server.add_user("ada")
        ada, restarted = server.bearer("ada"), threading.Event()
        site["/"] = lambda request: restarted.wait(90) and request.answer(200, "Owls")

        def rows(sql):
            with closing(psycopg2.connect(url)) as database, database.cursor() as cursor:
                cursor.execute(sql)
                return cursor.fetchall()

        def restart_once_blocked(lock):
            with closing(psycopg2.connect(url)) as blocker:
                blocker.cursor().execute(lock)
                restarted.set()
                eventually(lambda: rows("SELECT 1 FROM pg_locks WHERE NOT granted"))
                pg_ctl("restart", "-m", "immediate")

        def note_on(path):
            restarted.clear()
            site.requests.clear()
            document = annotation_xml(link=site.url + path)
            created = eventually(
                lambda: server.send("POST", "api/annotations", document, ada).values(
                    "targetInfo/@href"
                )
            )
            eventually(lambda: site.requests)
            return created[0]

        def copies_once_done(target):
            eventually(lambda: not rows(f"SELECT 1 FROM {TASKS} WHERE status <> 'SUCCESSFUL'"))
            return len(server.send("GET", target, headers=ada).values("cached/@href"))

        server.start(workers=1)
        try:
            target = note_on("/?fetching")
            pg_ctl("restart", "-m", "fast")
            restarted.set()
            assert copies_once_done(target) == 1

            target = note_on("/?storing")
            restart_once_blocked("LOCK cache_store_cachedrepresentation IN SHARE MODE")
            assert copies_once_done(target) == 1

            target = note_on("/?recording")
            restart_once_blocked(f"SELECT 1 FROM {TASKS} FOR UPDATE")
            assert (copies_once_done(target), len(site.requests)) == (1, 1)
        finally:
            server.stop()
        assert rows(f"SELECT jsonb_array_length(worker_ids) FROM {TASKS}") == [(2,)] * 3
        assert "Traceback" not in server.log.read_text()
