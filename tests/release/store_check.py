"""Run by `make check` only: what the released version stored, the present one gives back."""

from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.release.asking import SPARQL, answers, corrected, questions_for
from tests.release.filling import COPIES, PAGE, fill
from tests.support.documents import annotation_xml
from tests.support.release import released_tree
from tests.support.server import Server, fresh_database
from tests.support.shared_data import ROOT
from tests.support.static_site import serving_site

CAPTURING = {"DWAN_CAPTURE_NEW_TARGETS": "true", "DWAN_FETCH_ALLOW": "127.0.0.1"}
PRINT_SOURCES = """
import manage
from django.apps import apps
print(manage.__file__, *(app.path for app in apps.get_app_configs()), sep="\\n")
"""


def run(server, *arguments):
    done = server.command(*arguments)
    assert done.returncode == 0, done
    assert b"Traceback" not in done.stderr, done.stderr.decode()
    return done.stdout.decode()


def server_of(tree, folder, **options):
    """The installed `dwan`, which finds the code of this tree first."""
    return Server(folder, PYTHONPATH=str(tree), **CAPTURING, **options)


def trees_run_by(server):
    sources = run(server, "shell", "--verbosity=0", "--command", PRINT_SOURCES).splitlines()
    return {Path(path).parent for path in sources if "site-packages" not in path}


@contextmanager
def serving(server):
    """Without a worker, so that the store changes only when the test says so."""
    server.start(workers=1, options=["--no-worker"])
    try:
        yield
    finally:
        server.stop()
    assert "Traceback" not in server.log.read_text(), server.log.read_text()


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    tree, folder = released_tree(), tmp_path_factory.mktemp("released")
    with serving_site() as site, fresh_database() as database:
        site["/owls"], site["/later"] = ("text/html", PAGE), ("text/plain", "Captured later")
        server, link = server_of(tree, folder, **database), f"{site.url}/owls"
        assert trees_run_by(server) == {tree}
        with serving(server):
            callers = fill(server, link)
            last = annotation_xml(link=f"{site.url}/later")
            waiting = server.send("POST", "api/annotations", last, callers["ada"])
            questions = questions_for(server, callers["root"])
            was = answers(server, callers, questions, link)
            run(server, "backup", "released.zip")
        assert "/later" not in site.requests
        yield SimpleNamespace(
            server=server, database=database, callers=callers, link=link, was=was, waiting=waiting
        )


def check_present(server, released, callers):
    now = answers(server, callers, released.was, released.link)
    for (caller, path), answer in now.items():
        assert answer == corrected(caller, released.was[caller, path], answer), (caller, path)

    streams = {path for caller, path in now if caller == "ada" and path.endswith("/stream")}
    for page in (path.removeprefix("/api").removesuffix("/stream") for path in streams):
        reply = server.send("GET", page, headers=callers["cookie"])
        # A version of a specimen record has a page of its own.
        if reply.headers["Location"] == page.replace("/cached/", "/records/"):
            reply = server.send("GET", reply.headers["Location"], headers=callers["cookie"])
        assert reply.status == 200, page

    def found(path):
        return server.send("GET", path, headers=callers["ada"])

    by_text = found("api/annotations?text=m%C3%BCritz").values("annotationInfo/@href")
    assert found("api/annotations?q=MURITZ").values("annotationInfo/@href") == by_text != []
    run(server, "worker", "--once")
    inside = found("api/documents?q=owls+dusk").json["documents"]
    assert any(each["link"] == released.link and "dusk" in each["snippet"] for each in inside)
    ben, target = callers["ben"], released.waiting.value("targetInfo/@href")
    copy = server.send("GET", target, headers=ben).value("cached/@href")
    assert server.send("GET", f"{copy}/stream", headers=ben).text == "Captured later"
    newest = server.send("GET", "api/inbox", headers=ben).json["items"][0]
    assert newest["annotation"] == released.waiting.headers["Location"]
    run(server, "verify")


def test_the_released_answers_are_worth_comparing(released):
    statuses = {(caller, answer.status) for (caller, _), answer in released.was.items()}
    content = {question: answer.content for question, answer in released.was.items()}
    assert {("outsider", 403), ("nobody", 401)} <= statuses
    assert {status for caller, status in statuses if caller == "cookie"} == {200}
    assert {stored for _, stored in COPIES} <= set(content.values())
    assert b"For all" in content["nobody", SPARQL]
    assert b'"changed"' in content["ada", "/api/remap"]
    assert b'"reply"' in content["ada", "/api/inbox"]


def test_the_store_is_upgraded(released):
    # The same port, since the answers hold the server's address.
    server = server_of(ROOT, released.server.folder, port=released.server.port, **released.database)
    with serving(server):
        check_present(server, released, released.callers)


def test_its_backup_is_restored(released, tmp_path):
    with fresh_database() as database:
        server = server_of(ROOT, tmp_path, port=released.server.port, **database)
        run(server, "restore", released.server.folder / "released.zip")
        with serving(server):
            # A backup leaves out the sessions, so the password has to work.
            signed_in = {"cookie": {"Cookie": server.cookie("ada")}}
            check_present(server, released, released.callers | signed_in)
