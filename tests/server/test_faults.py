import random
import resource
import socket
import sys
from pathlib import Path

import pytest

from tests.support.documents import MULTIPART, annotation_xml, upload_body
from tests.support.load import eventually, under_load
from tests.support.server import Server, running_server
from tests.support.services import on_postgresql, own_postgresql, s3


def new_target(server, headers):
    return server.send("POST", "api/annotations", annotation_xml(), headers).value(
        "targetInfo/@href"
    )


def upload(server, headers, target, content):
    headers = headers | {"Content-Type": MULTIPART}
    return server.send("POST", f"{target}/fragment/x/cached", upload_body(content), headers)


def test_a_killed_server_has_kept_every_write_that_it_acknowledged(tmp_path):
    with running_server(tmp_path, "ada") as server:
        with under_load(server, server.bearer("ada")) as load:
            for _ in range(3):
                server.stop()
                server.start()
                load.wait_for_more()
        load.check_nothing_is_lost_or_half_made()
        assert b"0 missing or damaged" in (done := server.command("verify")).stdout + done.stderr


@on_postgresql
def test_a_restart_of_postgresql_gives_503_and_then_recovery(tmp_path):
    with own_postgresql() as (url, pg_ctl):
        server = Server(tmp_path, DATABASE_URL=url)
        server.add_user("ada")
        server.start()
        try:
            with under_load(server, server.bearer("ada")) as load:
                pg_ctl("stop", "-m", "immediate")
                eventually(lambda: load.statuses[503] > 10)
                cookie = {"Cookie": "sessionid=" + "a" * 32}
                statuses = [
                    server.send("GET", path, headers=cookie).status
                    for path in ("healthz", "readyz", "")
                ]
                pg_ctl("start")
                load.wait_for_more(50)
            assert (statuses, set(load.statuses)) == ([200, 503, 503], {200, 503})
            load.check_nothing_is_lost_or_half_made()
        finally:
            server.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_disk_that_takes_no_more_gives_a_clear_error_and_leaves_no_row(tmp_path):
    with running_server(tmp_path, "ada", workers=1) as server:
        ada, pid = server.bearer("ada"), server.process.pid
        target = new_target(server, ada)
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            resource.prlimit(int(child), resource.RLIMIT_FSIZE, (2**23, 2**23))
        refused = upload(server, ada, target, bytes(2**24))
        assert (refused.status, "storage failed" in refused.text) == (503, True)
        assert server.send("GET", target, headers=ada).all("cached") == []
        assert upload(server, ada, target, b"small").status == 200
        assert server.command("verify").stdout == b"1 checked, 0 missing or damaged, 0 stray.\n"


def test_s3_that_is_down_gives_503_and_leaves_no_row(tmp_path):
    with (
        s3() as (process, environment),
        running_server(tmp_path, "ada", workers=1, **environment) as server,
    ):
        ada = server.bearer("ada")
        target = new_target(server, ada)
        cached = upload(server, ada, target, b"kept").headers["Location"]
        assert server.send("GET", "readyz").status == server.command("verify").returncode + 200
        noise = random.Random(0).randbytes(9000)
        stream = f"{upload(server, ada, new_target(server, ada), noise).headers['Location']}/stream"
        assert server.send("GET", stream, None, ada | {"Range": "bytes=7-9"}).content == noise[7:10]
        process.kill()
        replies = [
            upload(server, ada, target, b"lost"),
            server.send("GET", f"{cached}/stream", headers=ada),
            server.send("GET", "readyz"),
        ]
        assert [(reply.status, "storage" in reply.text) for reply in replies] == [(503, True)] * 3
        assert server.send("GET", target, headers=ada).values("cached/@href") == [cached]


@pytest.mark.parametrize(
    "framing", ["Content-Length: 99999\r\n\r\n", "Transfer-Encoding: chunked\r\n\r\nffff\r\n"]
)
def test_an_upload_that_is_cut_off_stores_nothing(server, ada, framing):
    target = new_target(server, ada)
    head = f"POST {target}/fragment/x/cached HTTP/1.1\r\nHost: localhost\r\n"
    head += f"Content-Type: {MULTIPART}\r\n"
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        connection.sendall(
            f"{head}Authorization: {ada['Authorization']}\r\n{framing}".encode()
            + upload_body(bytes(9000))[:-100]
        )
        connection.shutdown(socket.SHUT_WR)
        assert b" 200 " not in connection.recv(100)
    assert server.send("GET", target, headers=ada).all("cached") == []
    assert not any(path.is_file() for path in (server.folder / "data" / "tmp").iterdir())
