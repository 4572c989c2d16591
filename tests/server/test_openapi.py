import re
import subprocess
import sys
from pathlib import Path

from django.urls import get_resolver, resolve

from tests.support.documents import MULTIPART, annotation_xml, id_of, upload_body
from tests.support.server import running_server


def viewset_routes(patterns):
    for pattern in patterns:
        if hasattr(pattern, "url_patterns"):
            yield from viewset_routes(pattern.url_patterns)
        for method in set(getattr(getattr(pattern, "callback", None), "actions", {})) - {"head"}:
            yield method, pattern.callback


def test_the_description_holds_every_json_and_xml_route(anonymous):
    paths = anonymous.get("openapi.json").json["paths"]
    described = {
        (method, resolve(re.sub(r"{\w+}", "x", path)).func)
        for path in paths
        for method in paths[path]
    }
    assert described == set(viewset_routes(get_resolver().url_patterns))


def test_generated_requests_get_the_answers_that_are_described(tmp_path):
    with running_server(tmp_path, "ada", base_path="/dwan") as server:
        ada = server.bearer("ada")
        note = server.send("POST", "api/annotations", annotation_xml(), ada)
        target, multipart = note.value("targetInfo/@href"), ada | {"Content-Type": MULTIPART}
        hrefs = {
            "aid": note.headers["Location"],
            "tid": target,
            "sid": server.send("POST", "api/subscriptions", '{"site": "a"}', ada).json["href"],
            "prid": note.value("ownerHref"),
            "nid": server.send("POST", "api/notebooks", "", ada).headers["Location"],
            "cid": server.send(
                "POST", f"{target}/fragment/x/cached", upload_body(b"x"), multipart
            ).headers["Location"],
        }
        # With real ids, requests get past 404. Deleting comes last, so that they last.
        ids = "".join(f'"path.{name}" = "{id_of(href)}"\n' for name, href in hrefs.items())
        (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{ids}")
        for selection in ("--exclude-method=DELETE", "--include-method=DELETE"):
            run = subprocess.run(
                [
                    *(Path(sys.executable).with_name("schemathesis"), "run", selection),
                    *(
                        f"{server.url}/api/openapi.json",
                        f"--header=Authorization: {ada['Authorization']}",
                    ),
                    "--exclude-path=/api/annotator/token",  # It would end the run's own sign-in.
                    "--exclude-path-regex=capture$",  # Nothing is to be fetched.
                    *("--seed=1", "--max-examples=8", "--phases=examples,fuzzing"),
                    *("--generation-database=none", "--suppress-health-check=all"),
                    "--checks=not_a_server_error,status_code_conformance,content_type_conformance",
                    "--checks=response_schema_conformance",
                ],
                cwd=tmp_path,
                capture_output=True,
                text=True,
            )
            assert run.returncode == 0, run.stdout[-6000:]
