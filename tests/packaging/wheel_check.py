"""Run by `make check` only, since it downloads the dependencies into a new environment."""

import re
import subprocess
import sys

from tests.support.documents import annotation_xml, xml_body
from tests.support.server import running_server
from tests.support.shared_data import ROOT


def test_the_wheel_serves_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    programs = tmp_path / "venv" / "bin"
    pinned = ("--constraint", ROOT / "requirements.txt")
    subprocess.run(
        [programs / "pip", "install", "-q", *pinned, *tmp_path.glob("*.whl")], check=True
    )

    with running_server(tmp_path, "ada", executable=programs / "dwan") as server:
        stylesheet = re.search(r'href="([^"]+\.css)"', server.send("GET", "login").text)[1]
        assert server.send("GET", stylesheet).status == 200
        assert server.send("GET", "SCHEMA/DASISH-schema.xsd").status == 200
        assert server.send("GET", "annotator/timeline/main.js").status == 200
        assert server.send("GET", "sparql?query=ASK%7B%7D").json["boolean"] is True
        assert server.command("demo").returncode == 0
        ada = server.bearer("ada")
        server.send("POST", "api/annotations", annotation_xml(body=xml_body("<a/>")), ada)
        assert server.send("GET", "api/annotations?xpath=/*", headers=ada).all("annotationInfo")
