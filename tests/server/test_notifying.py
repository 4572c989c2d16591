import json
import os
import signal
from pathlib import Path

from tests.support.documents import LINK, annotation_xml
from tests.support.load import eventually
from tests.support.notices import mail_server
from tests.support.server import free_port, running_server


def background_worker(server):
    listings = Path(f"/proc/{server.process.pid}/task").glob("*/children")
    children = (child for listing in listings for child in listing.read_text().split())
    (pid,) = (pid for pid in children if b"\0worker\0" in Path(f"/proc/{pid}/cmdline").read_bytes())
    return int(pid)


def test_mail_arrives_after_a_killed_worker_and_a_mail_server_that_was_down(tmp_path):
    port = free_port()
    options = {"base_path": "/dwan", "DWAN_EMAIL_URL": f"smtp://127.0.0.1:{port}"}
    with running_server(tmp_path, "ada", "ben", workers=1, **options) as server:
        ada, ben = server.bearer("ada"), server.bearer("ben")
        server.send("POST", "api/subscriptions", json.dumps({"link": LINK}), ben)
        os.kill(background_worker(server), signal.SIGKILL)
        note = server.send("POST", "api/annotations", annotation_xml(), ada).headers["Location"]
        (item,) = eventually(lambda: server.send("GET", "api/inbox", headers=ben).json["items"])
        assert (item["annotation"], item["reason"], item["read"]) == (note, "page", False)
        eventually(lambda: "Mail has to wait" in server.log.read_text())
        with mail_server(port) as mailbox:
            (mail,) = eventually(lambda: mailbox.messages)
        assert server.origin + note.replace("/api", "") in mail.get_content()
