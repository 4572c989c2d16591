"""PostgreSQL's tables and sessions change under a server that has prepared its statements."""

from contextlib import closing

import psycopg2
import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from principals import lookups
from tests.support.accounts import FORM, basic
from tests.support.documents import LINK, annotation_xml
from tests.support.server import PASSWORD, running_server
from tests.support.services import on_postgresql

pytestmark = on_postgresql

CHANGES = [
    "ALTER TABLE principals_principal ALTER institution TYPE text",
    "ALTER TABLE annotations_annotation ALTER headline TYPE varchar(9000)",
    "ALTER TABLE annotations_target ALTER link TYPE varchar(9000)",
    "ALTER TABLE django_session ALTER session_data TYPE varchar(9000)",
]


def test_no_request_fails_when_columns_change_their_type(tmp_path):
    with (
        running_server(tmp_path, "ada", workers=1, DWAN_THREADS="2") as server,
        closing(psycopg2.connect(server.environment["DATABASE_URL"])) as database,
    ):
        token, fields = server.bearer("ada"), f"username=ada&password={PASSWORD}"
        signed_in = server.send("POST", "j_spring_security_check", fields, {"Content-Type": FORM})
        cookies = (line.partition(";")[0] for line in signed_in.headers.get_all("Set-Cookie"))
        callers = [token, basic("ada"), {"Cookie": "; ".join(cookies)}]

        def use_every_statement():
            for caller in callers:
                created = server.send("POST", "api/annotations", annotation_xml(), caller)
                assert created.status == 200, created
                searches = [f"api/annotations?{query}" for query in (f"link={LINK}", "text=dusk")]
                for path in (created.headers["Location"], *searches):
                    assert "Owls" in server.send("GET", path, headers=caller).text

        use_every_statement()
        for change in CHANGES:
            with database, database.cursor() as cursor:
                cursor.execute(change)
            use_every_statement()


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    "change",
    ["ALTER TABLE principals_principal ALTER institution TYPE varchar(300)", "DISCARD ALL"],
)
def test_an_outdated_statement_spoils_no_transaction_and_is_prepared_again(change):
    for _ in range(3):
        lookups.by_key(0)
    with connection.cursor() as cursor:
        cursor.execute(change)
    with transaction.atomic():
        assert [lookups.by_key(0), lookups.by_key(0)] == [None, None]
    assert [lookups.by_key(0), lookups.by_key(0)] == [None, None]
    with CaptureQueriesContext(connection) as queries:
        lookups.by_key(0)
    assert [query["sql"].split()[0] for query in queries] == ["EXECUTE"]
