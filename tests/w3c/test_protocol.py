import json

import pytest

from annotations.models import Annotation, Target
from annotations.w3c import containers
from tests.support.documents import LINK, annotation_xml, id_of
from tests.support.shared_data import needs_shared_data
from tests.support.w3c import CONTAINER, JSON_LD, broken_musts, dwan_href, post, put, web_annotation

OA, LDP = "http://www.w3.org/ns/oa#", "http://www.w3.org/ns/ldp#"


def prefer(*includes):
    return {"Prefer": f'return=representation;include="{" ".join(includes)}"'}


def test_the_life_of_an_annotation(owner):
    sent = web_annotation(id="https://tool.example/1", canonical="urn:x:1", bodyValue="Owls")
    created = owner.post(CONTAINER, json.dumps(sent), JSON_LD)
    url, document = created.headers["Location"], created.json
    assert (created.status, document["id"], url.startswith("http://testserver/w3c/")) == (
        201,
        url,
        True,
    )
    assert (document["via"], document["canonical"]) == (sent["id"], "urn:x:1")

    for method in ("GET", "HEAD"):
        reply = owner.send(method, url)
        assert reply.headers["Content-Type"] == JSON_LD
        assert f'<{LDP}Resource>; rel="type"' in reply.headers["Link"]
        assert "Accept" in reply.headers["Vary"]
        assert reply.headers["ETag"] == created.headers["ETag"]
    allowed = owner.send("OPTIONS", url).headers["Allow"]
    assert set(allowed.split(", ")) == {"GET", "HEAD", "OPTIONS", "PUT", "DELETE"}

    stale = {"If-Match": created.headers["ETag"]}
    edited = put(owner, document | {"bodyValue": "Larks"}, **stale).json
    assert (edited["bodyValue"], edited["modified"] > document["modified"]) == ("Larks", True)
    assert put(owner, document, **stale).status == owner.delete(url, **stale).status == 412
    assert put(owner, document | {"canonical": "urn:x:2"}).status == 409
    assert put(owner, web_annotation(id=url)).json["via"] == sent["id"]

    assert owner.delete(url).status == 204
    assert [owner.get(url).status, put(owner, document).status, owner.delete(url).status] == [
        410
    ] * 3
    assert (
        owner.get(dwan_href(document)).status == owner.get(f"{CONTAINER}{owner.id}").status == 404
    )


@pytest.mark.parametrize(
    ("role", "statuses"),
    [
        ("anonymous", [401, 401, 401]),
        ("outsider", [403, 403, 403]),
        ("reader", [200, 403, 403]),
        ("writer", [200, 200, 403]),
        ("manager", [200, 200, 204]),
        ("administrator", [200, 200, 204]),
    ],
)
def test_the_access_rule_is_the_same(request, owner, note, rows, role, statuses):
    caller, url = request.getfixturevalue(role), CONTAINER + id_of(note)
    assert caller.get(CONTAINER).json["total"] == (statuses[0] == 200)
    replies = [caller.get(url), put(caller, web_annotation(id=url))]
    assert owner.get(note).rows == rows
    assert [reply.status for reply in [*replies, caller.delete(url)]] == statuses


def test_anonymous_callers_see_what_is_published_and_no_address(owner, anonymous, note):
    owner.create(annotation_xml(public="all"))
    Annotation.objects.filter(uuid=id_of(note)).update(published=True)
    listing = anonymous.get(CONTAINER)
    (item,) = listing.json["first"]["items"]
    assert (anonymous.get(item["id"]).status, "owner@" in listing.text) == (200, False)
    assert anonymous.post(CONTAINER, json.dumps(web_annotation()), JSON_LD).status == 401


@pytest.mark.parametrize(
    ("in_notebook", "query", "public"),
    [
        (False, "", "read"),
        (False, "?public=none", "none"),
        (True, "", "none"),
        (True, "?public=write", "write"),
    ],
)
def test_the_public_level_of_a_new_annotation(owner, in_notebook, query, public):
    path = f"/w3c/notebooks/{id_of(owner.create_notebook())}/" if in_notebook else CONTAINER
    href = dwan_href(post(owner, web_annotation(), path + query))
    assert owner.get(href).value("permissions/@public") == public


def test_a_notebook_is_a_collection(owner, writer, reader, outsider, anonymous, rows):
    url = f"/w3c/notebooks/{id_of(owner.create_notebook(rows=rows))}/"
    filed = post(writer, web_annotation(), url)
    post(writer, web_annotation())
    collection = reader.get(url).json
    assert (collection["label"], collection["first"]["items"]) == ("Birds", [filed])
    assert reader.post(url, json.dumps(web_annotation()), JSON_LD).status == 403
    assert (outsider.get(url).status, anonymous.get(url).status) == (403, 401)


@pytest.fixture
def five(owner, monkeypatch):
    monkeypatch.setattr(containers, "PAGE_SIZE", 2)
    post(owner, web_annotation(target="https://example.org/other"))
    return [post(owner, web_annotation(target=f"{LINK}#{number}")) for number in range(5)]


@pytest.mark.parametrize("minimal", [False, True])
@pytest.mark.parametrize("form", ["IRIs", "Descriptions"])
def test_pages_lead_through_the_collection_in_each_preferred_form(owner, five, form, minimal):
    includes = [f"{OA}PreferContained{form}", *[f"{LDP}PreferMinimalContainer"] * minimal]
    reply = owner.get(f"{CONTAINER}?target=http://EXAMPLE.org/owls", **prefer(*includes))
    collection = reply.json
    assert (collection["total"], reply.headers["Content-Location"]) == (5, collection["id"])
    assert isinstance(collection["first"], str) == minimal
    pages = [owner.get(collection["first"]).json if minimal else collection["first"]]
    while "next" in pages[-1]:
        pages.append(owner.get(pages[-1]["next"]).json)
        assert pages[-1]["prev"] == pages[-2]["id"]
    items = [item for page in pages for item in page["items"]]
    assert items == (five if form == "Descriptions" else [item["id"] for item in five])
    assert ([page["startIndex"] for page in pages], pages[-1]["id"]) == (
        [0, 2, 4],
        collection["last"],
    )


def test_a_containers_headers(owner, five):
    for method in ("GET", "HEAD", "OPTIONS"):
        headers = owner.send(method, CONTAINER).headers
        assert f'<{LDP}BasicContainer>; rel="type"' in headers["Link"]
        assert f'rel="{LDP}constrainedBy"' in headers["Link"]
        assert (headers["Accept-Post"], "POST" in headers["Allow"]) == (JSON_LD, True)
        assert {"Accept", "Prefer"} <= set(headers["Vary"].split(", "))
    seen = {"If-None-Match": owner.get(CONTAINER).headers["ETag"]}
    assert owner.get(CONTAINER, **seen).status == 304
    owner.delete(five[-1]["id"])
    assert owner.get(CONTAINER, **seen).status == 200
    assert owner.get(f"{CONTAINER}?page=3").status == 404


@needs_shared_data
def test_collections_and_pages_pass_the_must_schemas(owner, five):
    collection = owner.get(CONTAINER).json
    assert broken_musts(collection, "collection") == []
    assert broken_musts(owner.get(collection["last"]).json, "page") == []
    assert broken_musts(collection | {"total": "many"}, "collection") != []


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ("", 400, "not well-formed"),
        ('{\n"target": }', 400, "line 2"),
        ("[]", 400, "no annotation"),
        ('{"type": "Person", "target": "urn:x"}', 400, "its type is Person"),
        ('{"type": "Annotation"}', 400, "no target"),
        ('{"target": []}', 400, "no target"),
        ('{"target": {"items": []}}', 400, "at least one target"),
        ('{"target": [7]}', 400, "neither a resource"),
        ('{"target": "urn:x", "n": 1e999}', 400, "not finite"),
        ('{"target": "urn:x", "n": ' + "[" * 100 + "]" * 100 + "}", 413, "DWAN_MAX_NESTING"),
        ("[" * 100_000, 413, "DWAN_MAX_NESTING"),
        (json.dumps({"target": ["urn:x"] * 1001}), 413, "DWAN_MAX_TARGETS"),
    ],
    ids=range(12),
)
def test_a_refusal_says_why_and_stores_nothing(owner, body, status, cause):
    reply = owner.post(CONTAINER, body, JSON_LD)
    assert (reply.status, cause in reply.text, Target.objects.count()) == (status, True, 0), reply


def test_cors_is_for_the_configured_origins_and_never_with_cookies(owner, anonymous, settings):
    settings.CORS_ALLOWED_ORIGINS = ["https://tool.example"]
    asking = {"Access-Control-Request-Method": "PUT", "Origin": "https://tool.example"}
    allowed = anonymous.send("OPTIONS", CONTAINER, **asking).headers
    assert allowed["Access-Control-Allow-Origin"] == "https://tool.example"
    assert "if-match" in allowed["Access-Control-Allow-Headers"]
    assert "Access-Control-Allow-Credentials" not in allowed
    assert (
        "ETag"
        in owner.get(CONTAINER, Origin="https://tool.example").headers[
            "Access-Control-Expose-Headers"
        ]
    )
    assert (
        "Access-Control-Allow-Origin"
        not in owner.get(CONTAINER, Origin="https://x.example").headers
    )
