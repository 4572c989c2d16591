"""Each route's number of queries is fixed, whatever the data."""

import json
from functools import partial

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from annotations.models import Annotation
from tests.protocol.test_access_table import ROUTES
from tests.support.accounts import basic, sign_in
from tests.support.documents import LINK, annotation_xml, id_of, target_xml
from tests.support.storage import undone
from tests.support.w3c import web_annotation

W3C = json.dumps(web_annotation()), "application/ld+json"
MORE_ROUTES = [
    ("GET", f"annotations?link={LINK}", None),
    ("GET", "annotations?text=dusk", None),
    ("GET", "/w3c/annotations/", None),
    ("GET", "/w3c/annotations/{aid}", None),
    ("POST", "/w3c/annotations/", None, *W3C),
    ("PUT", "/w3c/annotations/{aid}", None, *W3C),
    ("DELETE", "/w3c/annotations/{aid}", None),
    ("GET", "/w3c/notebooks/{nid}/", None),
    ("POST", "/w3c/notebooks/{nid}/", None, *W3C),
]

# With the token's own query and without those that begin and end a transaction.
COUNTS = {
    "GET /w3c/annotations/": 5,
    "POST /w3c/annotations/": 7,
    "DELETE /w3c/annotations/{aid}": 47,
    "GET /w3c/annotations/{aid}": 3,
    "PUT /w3c/annotations/{aid}": 21,
    "GET /w3c/notebooks/{nid}/": 5,
    "POST /w3c/notebooks/{nid}/": 12,
    "GET annotations": 3,
    "POST annotations": 8,
    "DELETE annotations/{aid}": 46,
    "GET annotations/{aid}": 3,
    "PUT annotations/{aid}": 23,
    "PUT annotations/{aid}/body": 18,
    "PUT annotations/{aid}/headline": 18,
    "GET annotations/{aid}/history": 3,
    "GET annotations/{aid}/permissions": 3,
    "PUT annotations/{aid}/permissions": 12,
    "PUT annotations/{aid}/permissions/{prid}": 13,
    "DELETE annotations/{aid}/principal/{prid}/delete": 13,
    "GET annotations/{aid}/targets": 2,
    "GET annotations?link=https://example.org/owls": 3,
    "GET annotations?text=dusk": 3,
    "POST annotator/notes": 10,
    "PUT annotator/notes/{aid}": 20,
    "POST annotator/page": 3,
    "GET authentication/logout": 2,
    "GET authentication/principal": 1,
    "GET cached/{cid}/content": 2,
    "GET cached/{cid}/metadata": 2,
    "GET cached/{cid}/stream": 3,
    "GET notebooks": 2,
    "POST notebooks": 7,
    "GET notebooks/owned": 2,
    "DELETE notebooks/{nid}": 9,
    "GET notebooks/{nid}": 3,
    "POST notebooks/{nid}": 16,
    "PUT notebooks/{nid}": 11,
    "GET notebooks/{nid}/metadata": 4,
    "GET notebooks/{nid}/readers": 3,
    "GET notebooks/{nid}/writers": 3,
    "DELETE notebooks/{nid}/{aid}": 6,
    "PUT notebooks/{nid}/{aid}": 6,
    "PUT notebooks/{nid}?annotation={aid}": 6,
    "GET principals/admin": 2,
    "GET principals/info?email=owner@example.org": 2,
    "GET principals/{prid}": 2,
    "GET principals/{prid}/current": 2,
    "GET projectinfo/version": 1,
    "POST remap": 2,
    "GET targets/{tid}": 4,
    "DELETE targets/{tid}/cached/{cid}": 25,
    "POST targets/{tid}/fragment/top/cached": 22,
    "GET targets/{tid}/versions": 3,
}


def count_queries(send):
    with CaptureQueriesContext(connection) as queries:
        assert send().status < 300
    statements = [query["sql"] for query in queries]
    # PostgreSQL takes a row's lock in a query of its own, and several tables' rows in one.
    counted = (sql for sql in statements if not ("SAVEPOINT" in sql or "FOR NO KEY UPDATE" in sql))
    return sum(sql.count("INSERT INTO") or 1 for sql in counted)


@pytest.mark.parametrize("others", [1, 5])
def test_each_routes_query_count(owner, reader, rows, note, others):
    target, notebook = owner.target_of(note), owner.create_notebook(rows=rows)
    owner.file(notebook, note)
    for _ in range(others):
        owner.create(annotation_xml(targets=[target_xml()] * 2, public="none", rows=rows), notebook)
        owner.create_notebook(rows=rows)
        owner.put(f"{note}/headline", "Again", "text/plain")
    counts = {}
    for number, (method, path, _, *body) in enumerate(ROUTES + MORE_ROUTES):
        with undone():
            # Anew each time, since undoing a delete does not bring the file back.
            cached = owner.upload(target, b"GIF89a%d" % number, "image/gif")
            hrefs = {
                "aid": note,
                "tid": target,
                "cid": cached,
                "nid": notebook,
                "prid": reader.href,
            }
            url = path.format(**{name: id_of(href) for name, href in hrefs.items()})
            counts[f"{method} {path}"] = count_queries(partial(owner.send, method, url, *body))
    assert counts == COUNTS


def test_cookie_and_basic_callers_cost_little_more_than_a_token(owner, anonymous, note):
    anonymous.get(note, **basic())
    by_token = count_queries(lambda: owner.get(note))
    assert count_queries(lambda: anonymous.get(note, **basic())) == by_token
    sign_in(anonymous)
    assert count_queries(lambda: anonymous.get(note)) == by_token + 1


def test_a_small_table_is_not_sampled_however_high_its_keys(owner):
    def listing_with_a_note_at(key):
        with undone():
            Annotation.objects.create(pk=key, owner=owner.principal, sort_key=b"")
            return count_queries(lambda: owner.get("/w3c/annotations/"))

    owner.get("/w3c/annotations/")
    assert listing_with_a_note_at(10**6) == listing_with_a_note_at(1)
