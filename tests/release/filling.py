"""Puts one of everything into a store, by the routes and commands of the released version."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from urllib.parse import urlencode

from tests.support import documents, records, timed
from tests.support.documents import annotation_xml, id_of
from tests.support.w3c import CONTAINER, JSON_LD, web_annotation

LOGINS = ("root", "ada", "ben", "outsider")
ADDRESS = "ada@example.org"
PAGE = "<h1>Owls</h1><p>Barn owls hunt at dusk, low over the marsh, and rest by day.</p>"
COPIES = (
    ("text/html", PAGE.encode()),
    ("application/zip", records.zipped(**{"index.html": PAGE, "owl.png": documents.png(2, 2)})),
    ("text/plain; charset=windows-1251", "Совы охотятся в сумерках.".encode("cp1251")),
    ("image/png", documents.png(40, 30)),
    ("text/x-eaf+xml", timed.eaf()),
    ("audio/wav", timed.wav(1)),
    ("application/octet-stream", bytes(range(256))),
)


class Person:
    """Someone whose every write must succeed."""

    def __init__(self, server, login):
        server.add_user(login, *["--admin"] * (login == "root"))
        self.server, self.login, self.token = server, login, server.bearer(login)
        self.href = self.send("GET", "authentication/principal").value("principal/@href")

    @cached_property
    def cookie(self):
        return {"Cookie": self.server.cookie(self.login)}

    def send(self, method, path, body=None, media_type="application/xml", **headers):
        path = path if path.startswith("/") else f"api/{path}"
        headers = {"Content-Type": media_type} | self.token | headers
        reply = self.server.send(method, path, body, headers)
        assert reply.status in (200, 201), (method, path, reply)
        return reply

    def post(self, *request):
        return self.send("POST", *request)

    def create(self, *request):
        return self.post(*request).headers["Location"]

    def annotate(self, **properties):
        sent = json.dumps(web_annotation(**properties))
        return f"/api/annotations/{id_of(self.create(f'{CONTAINER}?public=none', sent, JSON_LD))}"

    def upload(self, note, media_type, content):
        target = self.send("GET", note).value("targetInfo/@href")
        body = documents.upload_body(content, media_type)
        return self.create(f"{target}/fragment/top/cached", body, documents.MULTIPART)

    def submit(self, path, **fields):
        """Sends a page's form, and says where that leads."""
        page = self.server.send("GET", path, headers=self.cookie).text
        fields["csrfmiddlewaretoken"] = re.search(r'csrfmiddlewaretoken" value="(\w+)', page)[1]
        headers = self.cookie | {"Content-Type": "application/x-www-form-urlencoded"}
        reply = self.server.send("POST", path, urlencode(fields), headers)
        assert reply.status == 302, reply
        return reply.headers["Location"]


def add_notes(ada, ben, group, link):
    grants = {"public": "none", "rows": {ben.href: "write"}}
    quoting = f"{link}#:~:text=hunt%20at%20dusk"
    note = ada.create("annotations", annotation_xml("Dusk 🦉", link=quoting, **grants))
    ada.upload(note, *COPIES[0])
    ben.send("PUT", f"{note}/body", documents.body_xml(documents.text_body("At noon\r\ntoo.")))
    ben.create("annotations", annotation_xml("A reply", link=note, public="read"))

    text = " ".join(f"Sighting {number} by the Müritz." for number in range(900))
    long = ada.create("annotations", annotation_xml("Long", text, link=link, **grants))
    ada.send("PUT", f"{long}/headline", "Longer", "text/plain")
    for number, copy in enumerate(COPIES[1:]):
        holder = annotation_xml(copy[0], link=f"{link}?{number}", **grants)
        ada.upload(ada.create("annotations", holder), *copy)

    tag = {"type": "TextualBody", "purpose": "tagging", "value": "nocturnal"}
    quote = {"source": link, "selector": {"type": "TextQuoteSelector", "exact": "rest by day"}}
    tagged = ada.annotate(body=[{"value": text}, tag], target=quote, unknown={"a": [1.5, None]})
    ada.send("PUT", f"{tagged}/permissions/{id_of(group)}", documents.access_xml("read"))
    published = id_of(ada.annotate(bodyValue=f"For all. Ask {ADDRESS}", target=link))
    ada.submit(f"/annotations/{published}/permissions", action="publish", published="on")

    elan = timed.Elan(lambda *request: ada.send(*request[:3], **request[3]))
    elan.edit(elan.post("Tone", "t=1.000/2.000;tier=Words"), "Rising tone", "t=1.000/2.500")
    notebook = documents.notebook_xml(rows={group: "write"}, annotations=[note, tagged])
    records.send_json(ben, "POST", "subscriptions", {"notebook": ada.create("notebooks", notebook)})


def add_records(ada, ben, root):
    units = records.abcd(records.unit("1"), records.unit("2"))
    uris = records.bring(ada, units) + records.bring(ada, records.darwin_core())
    group_key = len(LOGINS) + 1
    root.submit("/admin/records/curatorrole/add/", principal=group_key, institution="MADE")
    records.decide(ada, records.propose(ben, uris[:1]))
    records.propose(ben, uris[:2])
    records.propose(ben, uris[1:2], publish=False)
    records.bring(root, records.abcd(records.unit("1", name=records.RENAMING["value"])))


def fill(server, link):
    """The headers by which each of its users asks. The server must have no worker of its own."""
    with ThreadPoolExecutor() as pool:  # Each takes two commands, which are slow to start.
        root, ada, ben, outsider = pool.map(partial(Person, server), LOGINS)
    group = ada.submit("/groups", name="Marsh Lab")
    ada.submit(group, action="add", who="ben")
    records.send_json(ben, "POST", "subscriptions", {"site": "127.0.0.1"})
    records.send_json(ada, "POST", "subscriptions", {"family": "Compositae"})
    add_notes(ada, ben, f"/api/principals/{id_of(group)}", link)
    add_records(ada, ben, root)
    assert server.command("worker", "--once").returncode == 0
    callers = {person.login: person.token for person in (root, ada, ben, outsider)}
    return callers | {"nobody": {}, "cookie": ada.cookie}
