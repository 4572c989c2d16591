"""The order in which a real server on SQLite writes, syncs and answers."""

import json
import os
import random
import re
import shlex

import pytest

from tests.support.documents import MULTIPART, annotation_xml, upload_body
from tests.support.load import eventually
from tests.support.server import prepared_server
from tests.support.services import program
from tests.support.w3c import CONTAINER, JSON_LD, web_annotation

pytestmark = pytest.mark.skipif(bool(os.environ.get("DATABASE_URL")), reason="is about SQLite")

STEPS = {
    "write": r"pwrite64\(\d+<[^>]*-wal>",
    "sync": r"f(data)?sync\(\d+<[^>]*-wal>",
    "unlock": r"flock\(\d+<[^>]*write\.lock>, LOCK_UN",
    "remove": r"unlink(at)?\(.*/files/",
    "answer": r'"HTTP/1\.1 ',
}


def steps_in(trace):
    lines = trace.read_text().splitlines()
    return [step for line in lines for step, call in STEPS.items() if re.search(call, line)]


def test_a_write_is_on_the_disk_before_it_is_answered_and_after_its_turn(tmp_path):
    trace, traced = tmp_path / "trace", tmp_path / "traced"
    calls = "trace=pwrite64,fsync,fdatasync,flock,unlinkat,?unlink,write,writev,sendto"
    strace = [program("strace"), "-fyz", "--seccomp-bpf", "-e", calls, "-o", trace]
    with prepared_server(tmp_path, "ada") as server:
        ada = server.bearer("ada")
        traced.write_text(
            f'#!/bin/sh\nexec {shlex.join(map(str, [*strace, server.executable]))} "$@"'
        )
        traced.chmod(0o700)
        server.executable = traced
        server.start(workers=1, options=["--no-worker"])
        try:
            created = server.send("POST", "api/annotations", annotation_xml(), ada)
            server.send(
                "POST", CONTAINER, json.dumps(web_annotation()), ada | {"Content-Type": JSON_LD}
            )
            server.cookie("ada")  # This writes without taking a turn.
            cached = f"{created.value('targetInfo/@href')}/fragment/x/cached"
            noise = upload_body(random.Random(0).randbytes(9000))
            server.send("POST", cached, noise, ada | {"Content-Type": MULTIPART})
            server.send("DELETE", created.headers["Location"], headers=ada)
            eventually(lambda: steps_in(trace).count("answer") == 6)
        finally:
            server.stop()
    _, *requests, _ = " ".join(steps_in(trace)).split("answer")
    for request in requests:
        assert "write" in request
        assert not re.search("write (unlock )*(remove|$)", request)
    xml, w3c, *_, deletion = requests
    assert xml.endswith("write unlock sync ")
    assert w3c.endswith("write unlock sync ")
    assert "write unlock sync remove" in deletion
