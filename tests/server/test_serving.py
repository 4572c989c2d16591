"""What only a real server process can show."""

import hashlib
import os
import re
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import pytest
import requests

from tests.support.documents import MULTIPART, annotation_xml, target_xml, upload_body
from tests.support.load import eventually
from tests.support.server import Server, fresh_database, running_server

MEGABYTE = 2**20
FORM_DATA = "multipart/form-data; boundary=x"


def create(server, headers, **options):
    reply = server.send("POST", "api/annotations", annotation_xml(**options), headers)
    return reply.headers["Location"], reply.value("targetInfo/@href")


def upload(server, headers, target, body):
    headers = headers | {"Content-Type": MULTIPART}
    return server.send("POST", f"{target}/fragment/top/cached", body, headers)


def test_many_writers_at_once_all_succeed_and_every_version_is_kept(server, ada):
    annotation, _ = create(server, ada)

    def write(number):
        create(server, ada)
        return server.send("PUT", f"{annotation}/headline", str(number), ada).status

    with ThreadPoolExecutor(16) as pool:
        assert set(pool.map(write, range(64))) == {200}
    history = server.send("GET", f"{annotation}/history", headers=ada)
    assert sorted(map(int, history.values("modifiedHeadline")[1:])) == list(range(64))
    assert history.values("modifiedOn") == sorted(set(history.values("modifiedOn")))


def test_a_delete_never_takes_the_file_from_an_upload_of_the_same_bytes(server, ada):
    def cycle(_):
        annotation, target = create(server, ada)
        cached = upload(server, ada, target, upload_body(b"contested")).headers["Location"]
        content = server.send("GET", f"{cached}/stream", headers=ada).content
        return content, server.send("DELETE", annotation, headers=ada).status

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(cycle, range(40))) == {(b"contested", 200)}
    digest = hashlib.sha256(b"contested").hexdigest()
    assert list((server.folder / "data" / "files").rglob(f"{digest}*")) == []


def test_reusing_a_target_while_its_last_annotation_is_deleted_is_safe(server, ada):
    with ThreadPoolExecutor(2) as pool:
        for _ in range(15):
            annotation, target = create(server, ada)
            deleted = pool.submit(server.send, "DELETE", annotation, headers=ada)
            _, used = create(server, ada, targets=[target_xml(href=target)])
            assert deleted.result().status == server.send("GET", used, headers=ada).status == 200


@pytest.mark.parametrize("chunked", [False, True])
def test_a_client_that_sends_too_much_still_gets_to_read_why(server, ada, chunked):
    body = annotation_xml(text="x" * 20 * MEGABYTE).encode()
    reply = server.send("POST", "api/annotations", iter([body]) if chunked else body, ada)
    assert (reply.status, "DWAN_MAX_DOCUMENT_BYTES" in reply.text) == (413, True)


@pytest.mark.parametrize(
    ("path", "setting"),
    [
        ("TARGET/fragment/top/cached", "DWAN_MAX_FILE_BYTES"),
        ("api/records", "DWAN_MAX_FILE_BYTES"),
        ("annotator", "DWAN_MAX_FILE_BYTES"),
        ("import", "DWAN_MAX_FILE_BYTES"),
        ("annotations/new", "DWAN_MAX_DOCUMENT_BYTES"),
        ("register", "DWAN_MAX_DOCUMENT_BYTES"),
        ("j_spring_security_check", "DWAN_MAX_DOCUMENT_BYTES"),
    ],
)
def test_what_is_declared_too_large_is_refused_before_it_is_sent(server, ada, path, setting):
    _, target = create(server, ada)
    declared = {"Content-Length": str(201 * MEGABYTE), "Content-Type": FORM_DATA}
    headers = ada | declared | {"Cookie": server.cookie("ada")}
    reply = server.send("POST", path.replace("TARGET", target), None, headers)
    assert (reply.status, setting in reply.text) == (413, True), reply


def test_a_neighbours_cookie_in_any_encoding_leaves_ours_working(server):
    for neighbour in ("city=Köln".encode(), "city=Köln".encode("latin-1")):
        headers = {"Cookie": neighbour + f"; {server.cookie('ada')}".encode()}
        assert server.send("GET", "api/authentication/principal", headers=headers).status == 200


def test_a_base_url_with_a_trailing_slash_works(server, ada):
    reply = server.send("POST", "/dwan//api/annotations", annotation_xml(), ada)
    assert reply.headers["Location"].startswith("/dwan/api/annotations/")


def test_the_server_starts_again_after_its_parent_alone_was_killed(tmp_path):
    with running_server(tmp_path, "ada") as server:
        group = server.process.pid
        try:
            server.process.kill()
            server.process.wait()
            server.start()
            eventually(lambda: "DWAN is serving" in server.log.read_text().split("folder", 1)[1])
            assert server.process.poll() is None
        finally:
            with suppress(ProcessLookupError):
                os.killpg(group, signal.SIGKILL)


@pytest.mark.parametrize(
    ("part", "framing"),
    [
        ("headline", "Content-Length: 50\r\n\r\nCut"),
        ("headline", "Transfer-Encoding: chunked\r\n\r\n3\r\nCut\r\n"),
        ("headline", f"Transfer-Encoding: chunked\r\n\r\n20000\r\n{'x' * 0x20000}\r\n"),
        ("headline", f"Content-Length: 200000\r\n\r\n{'x' * 100_000}"),
        ("body", "Transfer-Encoding: chunked\r\n\r\n10\r\n<annotationBody>\r\n"),
    ],
    ids=range(5),
)
def test_a_body_that_is_cut_off_changes_nothing(server, ada, part, framing):
    annotation, _ = create(server, ada)
    head = f"PUT {annotation}/{part} HTTP/1.1\r\nHost: localhost\r\n"
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        connection.sendall(f"{head}Authorization: {ada['Authorization']}\r\n{framing}".encode())
        connection.shutdown(socket.SHUT_WR)
        assert b" 200 " not in connection.recv(100)
    assert len(server.send("GET", f"{annotation}/history", headers=ada).all("historyRecord")) == 1


@pytest.mark.parametrize("parameter", ["charset=hex", "charset=nonsense", "charset*=x''%ff"])
def test_a_nonsensical_charset_is_a_clear_error(server, ada, parameter):
    headers = ada | {"Content-Type": f"text/xml; {parameter}"}
    reply = server.send("POST", "api/annotations?a=b", annotation_xml(), headers)
    assert (reply.status, "charset" in reply.text) == (400, True)


def peak_memory(server):
    """Of the largest process that the server has started."""
    children = Path(f"/proc/{server.process.pid}/task/{server.process.pid}/children").read_text()
    statuses = (Path(f"/proc/{pid}/status").read_text() for pid in children.split())
    return max(int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 for status in statuses)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_file_of_200_mb_is_never_whole_in_memory_and_one_more_byte_is_refused(tmp_path):
    before, after = upload_body(b"FILE").split(b"FILE")
    block = bytes(range(256)) * 4096
    with running_server(tmp_path, "ada", workers=1) as server, closing(server.connect()) as reader:
        ada = server.bearer("ada")
        _, target = create(server, ada)
        assert (
            upload(server, ada, target, iter([before, *[block] * 200, b"x", after])).status == 413
        )
        cached = upload(server, ada, target, iter([before, *[block] * 200, after]))
        reader.request("GET", f"{cached.headers['Location']}/stream", headers=ada)
        download = reader.getresponse()
        for _ in range(200):
            assert download.read(MEGABYTE) == block
            server.send("GET", "api")  # A slow reader: the server must wait, not buffer.
        assert download.read() == b""
        assert peak_memory(server) < 180 * MEGABYTE


def test_everything_stands_under_the_base_path(server):
    assert server.send("GET", "/api").status == 404
    assert server.send("GET", "/").headers["Location"] == "/dwan/"
    stylesheet = re.search(r'href="([^"]+\.css)"', server.send("GET", "login").text)[1]
    assert stylesheet.startswith("/dwan/static/")
    assert server.send("GET", stylesheet).status == 200


def test_a_second_server_on_the_same_port_is_refused(server):
    done = server.command("serve", "--port", str(server.port))
    assert (done.returncode, b"Cannot listen" in done.stderr) == (1, True)


def test_the_first_start_prints_a_link_that_creates_the_administrator_once(tmp_path):
    with running_server(tmp_path, workers=1) as server, requests.Session() as browser:
        link = re.search(r"http://\S+/setup/\S+", server.log.read_text())[0]
        assert browser.get(link + "0").status_code == 404
        browser.get(link)
        fields = {"username": "root", "email": "root@example.org", "password": "a long phrase"}
        browser.post(link, fields | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
        assert browser.get(f"{server.url}/api/principals/admin").text == "root <root@example.org>"
        assert browser.get(link).status_code == 404


def test_commands_work_on_an_empty_folder_and_explain_their_refusals(tmp_path):
    with fresh_database() as database:
        dwan = Server(tmp_path, **database).command
        with ThreadPoolExecutor(2) as pool:
            assert [done.returncode for done in pool.map(dwan, ["migrate"] * 2)] == [0, 0]
        assert dwan("adduser", "ada", "--email", "ada@example.org").returncode == 0
        assert re.fullmatch(rb"\S{40,}\n", dwan("token", "ada").stdout)
        for done, cause in [
            (dwan("adduser", "ADA", "--email", "x@example.org"), b"is taken"),
            (dwan("adduser", "eve", "--email", "Ada@example.org"), b"another account"),
            (dwan("adduser", "eve", "--email", "nonsense"), b"valid email"),
            (
                dwan("adduser", "eve", "--email", "e@example.org", "--password-stdin"),
                b"no password",
            ),
            (dwan("token", "eve"), b"no account"),
            (dwan("changepassword", "eve"), b"no account"),
            (dwan("migrate", DWAN_MAX_TARGETS="many"), b"DWAN_MAX_TARGETS"),
            (dwan("serve", DWAN_BASE_URL="example.org"), b"DWAN_BASE_URL"),
        ]:
            assert (done.returncode, done.stdout, cause in done.stderr) == (1, b"", True), done
            assert b"Traceback" not in done.stderr
