"""A real server's processes share each person's allowance."""

import json
import zipfile
from concurrent.futures import ThreadPoolExecutor

from tests.support.documents import annotation_xml
from tests.support.server import running_server


def test_writes_at_once_cannot_share_the_same_room_and_deletes_give_it_all_back(tmp_path):
    with running_server(tmp_path, "ada", DWAN_MAX_ACCOUNT_BYTES="55000") as server:
        headers = server.bearer("ada") | {"Content-Type": "application/xml"}

        def create(_):
            return server.send("POST", "api/annotations", annotation_xml(text="x" * 9000), headers)

        def delete(href):
            return server.send("DELETE", href.removeprefix("/"), headers=headers).status

        with ThreadPoolExecutor(8) as pool:
            replies = list(pool.map(create, range(16)))
            assert sorted(reply.status for reply in replies) == [200] * 5 + [413] * 11
            hrefs = [reply.headers["Location"] for reply in replies if reply.status == 200]
            assert sorted(pool.map(delete, sorted(hrefs[1:] * 2))) == [200] * 4 + [404] * 4
        server.command("backup", "all.zip")
    with zipfile.ZipFile(tmp_path / "all.zip") as archive:
        _, row = archive.read("tables/principals.allowance.jsonl").splitlines()
    assert 9000 < json.loads(row)[1] < 11000
