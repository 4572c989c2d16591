"""What is asked of a store, by whom, and the form in which the answers are compared."""

import csv
import io
import json
import re
from collections import namedtuple
from urllib.parse import quote

from tests.release.filling import ADDRESS, PAGE

Answer = namedtuple("Answer", "status media_type etag content")

# Blank nodes get new names in each index.
TRIPLES = "SELECT ?g ?p (IF(isBlank(?o), '', ?o) AS ?v) { GRAPH ?g { ?s ?p ?o } } ORDER BY ?g ?p ?v"
SPARQL = f"/sparql?format=tsv&query={quote(TRIPLES)}"
EXPORTS = [f"/export?format={name}" for name in ("json", "csv")]
LISTS = (
    *("/api/annotations", "/api/annotations?text=m%C3%BCritz", "/api/annotations?text=nocturnal"),
    *("/api/authentication/principal", "/api/notebooks", "/api/subscriptions", "/api/inbox"),
    *("/api/records", "/api/records?family=Asteraceae", "/api/record-annotations"),
    *("/api/curation/queue", "/api/curation/accepted", "/services/annotations"),
    *("/w3c/annotations/", "/feeds/annotations"),
)
VIEWS = {
    "annotations": ("/api/annotations/{}", "/api/annotations/{}/history", "/w3c/annotations/{}"),
    "targets": ("/api/targets/{}",),
    "cached": ("/api/cached/{}/metadata", "/api/cached/{}/stream"),
    "notebooks": ("/api/notebooks/{}/metadata", "/w3c/notebooks/{}/"),
    "principals": ("/api/principals/{}",),
}


def questions_for(server, administrator):
    """Pairs of a caller and a path: the lists, and all that their answers lead to."""
    paths = list(LISTS)
    for path in paths:
        text = server.send("GET", path, headers=administrator).content.decode("latin-1")
        named = re.findall(rf"/api/({'|'.join(VIEWS)})/([0-9a-f-]{{36}})", text)
        found = [view.format(key) for kind, key in named for view in VIEWS[kind]]
        found += re.findall(r'(/services/[^"<#\\\s]+)"', text)
        paths += [new for new in dict.fromkeys(found) if new not in paths]
    signed_in = [path for path in paths if not path.startswith("/services/")] + ["/api/remap"]
    return [
        *((caller, path) for caller in ("ada", "ben", "outsider") for path in signed_in),
        *(("nobody", path) for path in [*paths, SPARQL] if not path.startswith("/api/")),
        *(("cookie", path) for path in EXPORTS),
    ]


def answers(server, callers, questions, link):
    changed = json.dumps({"link": link, "html": PAGE.replace("at dusk", "at night")})

    def answer(caller, path):
        method, body = ("POST", changed) if path == "/api/remap" else ("GET", None)
        reply = server.send(method, path, body, callers[caller])
        content = reply.content
        if path == "/export?format=json":  # Each download is a collection with a new id.
            content = content.replace(reply.json["id"].encode(), b"")
        content = _without_captions(path, content)
        return Answer(reply.status, reply.headers["Content-Type"], reply.headers["ETag"], content)

    return {question: answer(*question) for question in questions}


def _without_captions(path, content):
    """Feeds and CSV have gained quotes and titles, and CSV no longer lists what keeps an upload."""
    if path.startswith("/feeds/"):
        return re.sub(rb"(?s)<(title|summary).*?</\1>", b"", content)
    if path.endswith("csv"):
        rows = csv.reader(io.StringIO(content.decode(), newline=""))
        return repr([row[:8] for row in rows if not row[4].startswith("Copy of ")]).encode()
    if path == "/api/curation/accepted":  # It has gained a last column, for warnings.
        rows = list(csv.reader(io.StringIO(content.decode(), newline="")))
        return repr([row[:-1] if rows[0][-1] == "warning" else row for row in rows]).encode()
    return content


def corrected(caller, was, now):
    """The released answer, with the changes that were made on purpose since."""
    # The release showed an address in a published note to readers who are not signed in.
    # The ETag follows the content.
    if caller == "nobody" and ADDRESS.encode() in was.content:
        hidden = was.content.replace(ADDRESS.encode(), b"[address removed]")
        return was._replace(content=hidden, etag=now.etag)
    return was
