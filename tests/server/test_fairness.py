"""No one caller can occupy every thread. The server has one process, and two threads."""

import selectors
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from urllib.parse import quote

import pytest

from tests.support.documents import MULTIPART, annotation_xml, upload_body, xml_body
from tests.support.load import eventually
from tests.support.server import running_server
from tests.support.static_site import serving_site

CROWD = 12
ENDLESS_XPATH = "count((.|/*|/)[" * 40 + "1" + ">=0])" * 40


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    options = {"DWAN_THREADS": "2", "DWAN_FETCH_ALLOW": "127.0.0.1", "DWAN_XPATH_SECONDS": "600"}
    options |= {"DWAN_FETCH_SECONDS": "600", "DWAN_SILENCE_SECONDS": "600"}
    folder = tmp_path_factory.mktemp("fair")
    with running_server(folder, "ada", "ben", workers=1, **options) as running:
        running.ada, running.ben = running.bearer("ada"), running.bearer("ben")
        yield running


@pytest.fixture
def begin(server):
    """Sends a request's head, and leaves its connection open until the test ends."""
    with ExitStack() as stack:

        def send_head(method, path, headers):
            connection = stack.enter_context(closing(server.connect()))
            connection.putrequest(method, path)
            for name, value in headers.items():
                connection.putheader(name, value)
            connection.endheaders()
            return connection

        yield send_head


def create(server, **options):
    reply = server.send("POST", "api/annotations", annotation_xml(**options), server.ada)
    return reply.headers["Location"], reply.value("targetInfo/@href")


def assert_all_are_served(server, *callers):
    assert server.send("GET", "healthz").status == server.send("GET", "login").status == 200
    for caller in callers:
        assert server.send("GET", "api/authentication/principal", headers=caller).status == 200


def test_a_client_that_falls_silent_is_told_so(tmp_path):
    with (
        running_server(tmp_path, "ada", workers=1, DWAN_SILENCE_SECONDS="1") as server,
        socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection,
    ):
        head = "POST /login HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n"
        head += f"Cookie: csrftoken={'a' * 32}\r\n"
        head += "Content-Type: application/x-www-form-urlencoded\r\n\r\n"
        connection.sendall(f"{head}username=ad".encode())
        answer = connection.makefile("rb").read()
        assert (answer[9:12], b"fell silent" in answer) == (b"400", True)


@pytest.mark.parametrize(
    "framing",
    [{"Content-Length": "100"}, {"Content-Length": "1000000"}, {"Transfer-Encoding": "chunked"}],
)
def test_bodies_that_never_come_hold_up_nobody(server, begin, framing):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    for _ in range(CROWD):
        begin("POST", "/j_spring_security_check", form | framing)
        begin("POST", "/api/annotations", server.ada | framing)
    assert_all_are_served(server, server.ada, server.ben)


def test_one_caller_cannot_keep_any_number_of_bodies_awaited(server, begin):
    assert_all_are_served(server, server.ben)
    declared = server.ben | {"Content-Length": "100"}
    sockets = [begin("POST", "/api/annotations", declared).sock for _ in range(257)]
    with selectors.DefaultSelector() as answers:
        for connection in sockets:
            answers.register(connection, selectors.EVENT_READ)
        ((refused, _),) = answers.select(60)
    assert b" 429 " in refused.fileobj.recv(100)
    create(server)


def test_paused_downloads_hold_up_nobody_and_can_go_on(server, begin):
    content = bytes(range(256)) * 2**16
    annotation, target = create(server, text="owl " * 2**20)
    for number in range(3):
        server.send("PUT", f"{annotation}/headline", str(number), server.ada)
    headers = server.ada | {"Content-Type": MULTIPART}
    upload = server.send("POST", f"{target}/fragment/top/cached", upload_body(content), headers)
    files, histories = (
        [begin("GET", path, server.ada).getresponse() for _ in range(CROWD // 2)]
        for path in (f"{upload.headers['Location']}/stream", f"{annotation}/history")
    )
    assert_all_are_served(server, server.ada, server.ben)
    assert files[0].read() == content
    assert histories[0].read().count(b"</historyRecord>") == 4


def test_one_accounts_slow_work_holds_up_nobody_else_whatever_its_tokens(server):
    may_answer = threading.Event()
    tokens = [{"Authorization": f"Bearer {server.new_token('ada')}"} for _ in range(6)]
    assert_all_are_served(server, *tokens)
    with serving_site() as site, ThreadPoolExecutor(len(tokens)) as pool:
        site["/"] = lambda request: (may_answer.wait(200), request.answer(200, "Owls"))
        _, target = create(server, link=site.url)
        captures = [pool.submit(server.send, "POST", f"{target}/capture", b"", t) for t in tokens]
        try:
            eventually(lambda: len(site.requests) >= 2)
            assert_all_are_served(server, server.ben)
            assert len(site.requests) == 2
        finally:
            may_answer.set()
        assert {capture.result().status for capture in captures} == {200}


def test_a_strangers_endless_searches_hold_up_nobody_not_even_other_searches(server, begin):
    create(server, body=xml_body("<a><b/></a>"))
    for _ in range(CROWD):
        begin("GET", f"/feeds/annotations?xpath={quote(ENDLESS_XPATH)}", {})
    assert_all_are_served(server, server.ada)
    assert server.send("GET", "api/annotations?xpath=1", headers=server.ada).all("annotationInfo")
