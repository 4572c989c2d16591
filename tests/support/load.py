"""Writers that keep going whatever happens to the server, and note what it acknowledged."""

import threading
import time
from collections import Counter
from contextlib import contextmanager
from http.client import HTTPException

from tests.support.documents import MULTIPART, annotation_xml, target_xml, upload_body


def eventually(condition):
    deadline = time.monotonic() + 90
    while not (result := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.1)
    return result


class Load:
    def __init__(self, server, headers, deletes):
        self.server, self.headers, self.deletes = server, headers, deletes
        self.annotations, self.copies, self.statuses = [], {}, Counter()

    def write(self):
        created = self._send("POST", "api/annotations", annotation_xml(targets=[target_xml()] * 2))
        href, target = created.headers["Location"], created.values("targetInfo/@href")[0]
        if not self.deletes:
            self.annotations.append(href)
        content = href.encode() * 50
        body = upload_body(content)
        cached = self._send(
            "POST", f"{target}/fragment/x/cached", body, **{"Content-Type": MULTIPART}
        )
        self.copies[cached.headers["Location"]] = content
        if self.deletes:
            self._send("DELETE", href)

    def wait_for_more(self, count=12):
        enough = len(self.copies) + count
        eventually(lambda: len(self.copies) >= enough)

    def check_nothing_is_lost_or_half_made(self):
        listed = self._send("GET", "api/annotations")
        assert set(self.annotations) <= set(listed.values("annotationInfo/@href"))
        assert {len(targets) for targets in listed.all("targets")} == {2}
        for href in listed.values("annotationInfo/@href"):
            assert len(self._send("GET", f"{href}/history").all("historyRecord")) == 1
        for href, content in self.copies.items():
            assert self._send("GET", f"{href}/stream").content == content

    def _send(self, method, path, body=None, **headers):
        reply = self.server.send(method, path, body, self.headers | headers)
        self.statuses[reply.status] += 1
        if reply.status != 200:
            raise HTTPException(reply)
        return reply


@contextmanager
def under_load(server, headers, *, deletes=False):
    load, done = Load(server, headers, deletes), threading.Event()

    def keep_writing():
        while not done.is_set():
            try:
                load.write()
            except (OSError, HTTPException):
                time.sleep(0.05)

    threads = [threading.Thread(target=keep_writing) for _ in range(3)]
    for thread in threads:
        thread.start()
    try:
        load.wait_for_more()
        yield load
    finally:
        done.set()
        for thread in threads:
            thread.join()
