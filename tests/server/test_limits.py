"""The costliest inputs within the limits, on a server whose memory and time are capped."""

import json
import resource
import sys
from pathlib import Path

import pytest

from tests.support.documents import annotation_xml, target_xml, text_body, xml_body
from tests.support.server import running_server
from tests.support.w3c import web_annotation

ROOM = 5 * 2**20 - 1000
CAPS = {resource.RLIMIT_DATA: 2**30, resource.RLIMIT_CPU: 120}

CASES = {
    "elements": lambda: annotation_xml(body=xml_body(f"<a>{'<b/>' * (ROOM // 4)}</a>")),
    "nesting": lambda: annotation_xml(
        body=xml_body("<r>" + ("<a>" * 96 + "</a>" * 96) * 7000 + "</r>")
    ),
    "unclosed html": lambda: annotation_xml(body=text_body("<div>" * (ROOM // 11), "text/html")),
    "markdown": lambda: annotation_xml(body=text_body("[*_" * (ROOM // 3), "text/markdown")),
    "targets": lambda: annotation_xml(
        targets=[target_xml(f"urn:{n}:{'x' * 5000}", f"T{n}") for n in range(1000)]
    ),
    "links": lambda: annotation_xml(targets=[target_xml("http://a/" + "é" * 8187)] * 300),
    "json": lambda: json.dumps(web_annotation(body=[{"value": "x"}] * (ROOM // 16))),
}


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("capped"), "ada", workers=1) as server:
        pid = server.process.pid
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            for limit, value in CAPS.items():
                resource.prlimit(int(child), limit, (value, value))
        yield server, server.bearer("ada")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("name", CASES)
def test_it_is_stored_read_and_deleted(capped, name):
    server, ada = capped
    created = server.send(
        "POST", f"{'w3c' if name == 'json' else 'api'}/annotations", CASES[name](), ada
    )
    assert created.status in (200, 201), created
    aid = created.headers["Location"][-36:]
    assert server.send("GET", f"w3c/annotations/{aid}", headers=ada).status == 200
    assert server.send("DELETE", f"api/annotations/{aid}", headers=ada).status == 200
