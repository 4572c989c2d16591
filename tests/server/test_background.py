import threading

from tests.support.documents import annotation_xml
from tests.support.load import eventually
from tests.support.server import running_server
from tests.support.static_site import serving_site


def test_a_new_target_is_captured_despite_a_failure_and_a_killed_server(tmp_path):
    environment = {"DWAN_CAPTURE_NEW_TARGETS": "true", "DWAN_FETCH_ALLOW": "127.0.0.1"}
    with (
        serving_site() as site,
        running_server(tmp_path, "ada", workers=1, **environment) as server,
    ):
        ada, killed = server.bearer("ada"), threading.Event()
        answers = iter(
            [lambda r: killed.wait(90), lambda r: r.answer(503), lambda r: r.answer(200, "Owls")]
        )
        site["/"] = lambda request: next(answers)(request)

        def copy_for_new_note():
            target = server.send(
                "POST", "api/annotations", annotation_xml(link=site.url), ada
            ).value("targetInfo/@href")
            return lambda: server.send("GET", target, headers=ada).values("cached/@href")

        copies = copy_for_new_note()
        eventually(lambda: site.requests)
        server.stop()
        killed.set()
        server.start(workers=1)
        (cached,) = eventually(copies)
        assert server.send("GET", f"{cached}/stream", headers=ada).text == "Owls"
        assert (eventually(copy_for_new_note()), len(site.requests)) == ([cached], 3)
