"""A poll costs little while nothing changes, and misses no change."""

import json
import re
from contextlib import closing
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from annotations.models import Annotation
from annotator.sidebar import listing as listing_module
from dwan_wire.database import journal
from notebooks.models import Notebook
from principals.models import Principal
from tests.annotator.test_sidebar_routes import listing, save
from tests.support.client import group_of
from tests.support.documents import LINK, annotation_xml, id_of
from tests.support.server import running_server
from tests.support.services import on_postgresql
from tests.support.storage import run_sql


@pytest.fixture(autouse=True)
def only_the_journal_tells(monkeypatch):
    monkeypatch.setattr(listing_module, "_states", journal.KeptAnswers(least_seconds=300))


class Sidebar:
    def __init__(self, caller, **asked):
        self.caller, self.asked = caller, asked | {"versions": True}
        self.shown = listing(caller, **self.asked)

    def has_changed(self):
        """Afterwards it shows what a new sidebar would."""
        answer = listing(self.caller, state=self.shown["state"], **self.asked)
        self.shown = answer if "notes" in answer else self.shown
        assert self.shown == listing(self.caller, **self.asked)
        return "notes" in answer

    def queries_of_a_poll(self):
        with CaptureQueriesContext(connection) as queries:
            answer = listing(self.caller, state=self.shown["state"], **self.asked)
        assert answer.keys() == {"state"}
        return len(queries)


def private(caller, **options):
    return caller.create(annotation_xml(public="none", **options))


@pytest.mark.parametrize("beside", ["page", "copy"])
def test_each_kind_of_change_shows_at_the_next_poll(
    transactional_db, owner, reader, writer, beside
):
    mine = private(reader)
    cached = reader.upload(reader.target_of(mine))
    sidebar = Sidebar(reader, **({"copy": id_of(cached)} if beside == "copy" else {}))
    group, notebook = group_of(owner, writer), owner.create_notebook()
    by_group, filed, granted = (
        private(owner, rows={group.href: "all"}),
        private(owner),
        private(owner),
    )
    by_a_member = private(owner, rows={(others := group_of(writer, name="b")).href: "all"})
    made = {}

    def share(href, level):
        return owner.put(f"{href}/permissions/{reader.id}", f"<access>{level}</access>")

    def reply(name, parent):
        made[name] = save(writer, key=name, replyTo=parent, targets=[], audience="everyone").json[
            "id"
        ]

    changes = {
        "a note": lambda: made.update(root=id_of(owner.create(annotation_xml()))),
        "one's own": lambda: private(reader),
        "a reply": lambda: reply("reply", made["root"]),
        "a reply to that": lambda: reply("deep", made["reply"]),
        "an edit": lambda: writer.put(f"annotations/{made['deep']}/headline", "New", "text/plain"),
        "resolving": lambda: owner.put(f"annotations/{made['root']}/resolved"),
        "hiding": lambda: owner.put(f"annotations/{made['deep']}/hidden"),
        "deleting": lambda: writer.delete(f"annotations/{made['reply']}"),
        "a copy": lambda: owner.upload(owner.target_of(f"annotations/{made['root']}")),
        "a grant": lambda: share(granted, "read"),
        "a higher one": lambda: share(granted, "write"),
        "revoking": lambda: share(granted, "none"),
        "joining": lambda: group.members.create(member=reader.principal),
        "a group's name": lambda: Principal.objects.filter(pk=group.pk).update(display_name="L"),
        "an author's name": lambda: Principal.objects.filter(username="owner").update(
            display_name="O"
        ),
        "the owner's leaving": lambda: group.members.filter(member=owner.principal).delete(),
        "freezing": lambda: Annotation.objects.filter(uuid=id_of(by_group)).update(frozen=True),
        "leaving": lambda: group.members.filter(member=reader.principal).delete(),
        "a notebook": lambda: Notebook.objects.get().grants.create(
            principal=reader.principal, level=2
        ),
        "filing": lambda: owner.file(notebook, filed),
        "the owner's handing it over": lambda: Notebook.objects.update(owner=writer.principal),
        "handing it back": lambda: Notebook.objects.update(owner=owner.principal),
        "its title": lambda: owner.put(notebook, "Waders", "text/plain"),
        "unfiling": lambda: owner.delete(f"{notebook}/{id_of(filed)}"),
        "another filer": lambda: Notebook.objects.get().filings.create(
            annotation=Annotation.objects.get(uuid=id_of(by_a_member)), filed_by=writer.principal
        ),
        "who loses their right": lambda: others.members.all().delete(),
        "moving it away": lambda: owner.put(
            f"annotations/{made['root']}", annotation_xml(link="urn:b")
        ),
    }
    assert not sidebar.has_changed()
    for name, change in changes.items():
        change()
        assert sidebar.has_changed(), name
        assert sidebar.queries_of_a_poll() == 2, name


def test_what_is_elsewhere_costs_nothing_and_what_is_private_shows_nowhere(
    transactional_db, owner, reader, outsider, administrator, note
):
    sidebar, everything = Sidebar(reader), Sidebar(administrator)
    owner.create(annotation_xml(link="https://example.org/larks"))
    secret = private(outsider)
    assert sidebar.queries_of_a_poll() == 2
    assert everything.has_changed()
    outsider.upload(outsider.target_of(secret))
    outsider.file(outsider.create_notebook(), secret)
    # Or else a reader could find out on which page a note is that they know only by its id.
    reader.create(annotation_xml(link=secret))
    assert not sidebar.has_changed()


def test_a_version_of_the_work_shows_once_it_is_known_and_readable(transactional_db, owner, reader):
    def keep(caller, note, words):
        page = f'<meta name="citation_doi" content="10.1234/owls"><p>{words}</p>'
        caller.upload(caller.target_of(note), page.encode())

    keep(reader, private(reader), "Preprint")
    later, secret = owner.create(annotation_xml(link="urn:b")), private(owner, link="urn:c")
    sidebar = Sidebar(reader)
    keep(owner, later, "Published")
    assert sidebar.has_changed()
    keep(owner, secret, "Corrected")
    assert not sidebar.has_changed()
    owner.put(f"{secret}/permissions/{reader.id}", "<access>read</access>")
    assert sidebar.has_changed()


@on_postgresql
def test_no_writer_waits_for_another_that_has_pruned_the_journal(transactional_db):
    lines = f"INSERT INTO {journal.TABLE} (words) SELECT 'x' FROM generate_series(1, %s)"
    with closing(connection.copy()) as other, connection.cursor() as cursor:
        cursor.execute(lines, [journal.LINES_KEPT + 1000])
        other.cursor().execute(f"BEGIN; {lines}", [1000])
        cursor.execute(f"BEGIN; SET LOCAL lock_timeout = '5s'; {lines}; COMMIT", [1000])
        cursor.execute(f"SELECT COUNT(*) FROM {journal.TABLE}")
        assert cursor.fetchone()[0] <= journal.LINES_KEPT + 3000


def test_a_journal_that_has_run_ahead_tells_of_everything_and_stays_short(
    transactional_db, owner, reader, note
):
    sidebar = Sidebar(reader)
    owner.create(annotation_xml())
    rows = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 12000)"
    with connection.cursor() as cursor:
        cursor.execute(f"{rows} INSERT INTO {journal.TABLE} (words) SELECT 'x' FROM n")
        cursor.execute(f"SELECT COUNT(*) FROM {journal.TABLE}")
        assert cursor.fetchone()[0] <= journal.LINES_KEPT + 1000
    assert sidebar.has_changed()


def test_the_gateway_repeats_an_answer_until_a_change_or_a_sign_out(tmp_path):
    with running_server(tmp_path, "ada", workers=1) as server:
        token, cookie = server.bearer("ada"), {"Cookie": server.cookie("ada")}

        def poll(caller, state="", link=LINK):
            headers = caller | {"Content-Type": "application/json", "Origin": server.origin}
            asked = json.dumps({"link": link, "state": state})
            return server.send("POST", "api/annotator/page", asked, headers)

        # The more sidebars there are, the longer an answer is kept.
        for link in (f"urn:other:{number}" for number in range(60)):
            poll(token, poll(token, link=link).json["state"], link)
        state = poll(token).json["state"]
        first, by_cookie = poll(token, state), poll(cookie, state)
        run_sql(server, "UPDATE principals_token SET last_used = NULL")
        again = poll(token, state)
        assert (first.json, by_cookie.json, again.json) == ({"state": state},) * 3
        assert again.headers["X-Request-ID"] != first.headers["X-Request-ID"]
        assert run_sql(server, "SELECT last_used FROM principals_token") == [(None,)]
        assert poll({"Authorization": "Bearer other"}, state).status == 401

        server.send("POST", "api/annotations", annotation_xml(), token)
        state = poll(token, state).json["state"]
        assert state != first.json["state"]
        ending = {"Cookie": server.cookie("ada")}
        soon = (timezone.now() + timedelta(minutes=1)).strftime("%F %T")
        key = re.findall(r"sessionid=(\w+)", ending["Cookie"])[0]
        for expiry, status in ((soon, 200), ("2001-01-01 00:00:00", 401)):
            change = (
                f"UPDATE django_session SET expire_date = '{expiry}' WHERE session_key = '{key}'"
            )
            run_sql(server, change)
            assert poll(ending, state).status == status
        for caller, (method, path) in (
            (cookie, ("GET", "api/authentication/logout")),
            (token, ("DELETE", "api/annotator/token")),
        ):
            assert [poll(caller, state).status for _ in range(2)] == [200, 200]
            server.send(method, path, headers=caller)
            assert poll(caller, state).status == 401
