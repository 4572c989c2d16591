"""The requests recorded from the real clients, sent again byte for byte but for ids and cookie."""

import re
import socket
from http.client import HTTPResponse

import pytest

from tests.support.replies import Reply
from tests.support.server import running_server
from tests.support.shared_data import SHARED, needs_shared_data

HREF = re.compile(rb"/(annotations|targets|cached|principals)/([a-f][0-9a-f-]{35})")
PLACEHOLDER = b"aaa00000"
# The recorded server sent sign-out through a redirect, and refused a bare & in a link.
OUR_STATUS = {"40-GET-api_authentication_logout": 200, "37-POST-api_annotations": 200}


class Replay:
    def __init__(self, server):
        self.port, self.cookie = server.port, b""
        self.ours = {}
        self.seen = []

    def translate(self, request):
        """The client names things in the order in which the server first showed them."""
        for kind, theirs in HREF.findall(request):
            if theirs not in self.ours and not theirs.startswith(PLACEHOLDER):
                unclaimed = (i for k, i in self.seen if k == kind and i not in self.ours.values())
                self.ours[theirs] = next(unclaimed)
        for theirs, ours in self.ours.items():
            request = request.replace(theirs, ours)
        return request

    def send(self, request):
        head, body = re.split(rb"\r?\n\r?\n", self.translate(request), maxsplit=1)
        lines = [line for line in head.splitlines() if not line.lower().startswith(b"cookie:")]
        with socket.create_connection(("127.0.0.1", self.port), timeout=60) as connection:
            connection.sendall(b"\r\n".join([*lines, b"Cookie: " + self.cookie, b"", body]))
            response = HTTPResponse(connection)
            response.begin()
            reply = Reply(response.status, response.headers, response.read())
        for cookie in reply.headers.get_all("Set-Cookie", []):
            if cookie.startswith("sessionid"):
                self.cookie = cookie.partition(";")[0].encode()
        self.seen += HREF.findall(reply.content)
        return reply


@needs_shared_data
@pytest.mark.parametrize("client_name", ["elan", "wiredmarker"])
def test_every_recorded_request_gets_the_status_that_its_client_expects(tmp_path, client_name):
    folder = SHARED / "dwan" / "traffic" / client_name
    with running_server(tmp_path, base_path="/dwan", workers=1) as server:
        details = ("--email", "alice@example.org", "--password-stdin")
        server.command("adduser", "alice", *details, stdin="sécret".encode())
        replay = Replay(server)
        for line in (folder / "index.txt").read_text().splitlines():
            name, *_, status = line.split()
            if not name.endswith("_jsp"):  # The recorded server's own pages, reached by redirect.
                reply = replay.send((folder / f"{name}.http").read_bytes())
                assert reply.status == OUR_STATUS.get(name, int(status)), (name, reply)
