import io
import json
import shutil
from urllib.parse import urlencode

import pytest
import rdflib
from django.core.management import call_command

from annotations.sparql import index
from annotations.sparql.page import EXAMPLES
from tests.support.documents import LINK, annotation_xml, id_of
from tests.support.pages import browse
from tests.support.records import abcd, bring, decide, propose, unit
from tests.support.w3c import web_annotation

EVERYTHING = "CONSTRUCT WHERE { ?s ?p ?o }"
HEADLINES = "SELECT ?x { [] a oa:Annotation ; rdfs:label ?x } ORDER BY ?x"
FORM = "application/x-www-form-urlencoded"


def ask(caller, query, **headers):
    return caller.get(f"/sparql?{urlencode({'query': query})}", **headers)


def values(caller, query):
    reply = ask(caller, query)
    assert reply.status == 200, reply
    return [row["x"]["value"] for row in reply.json["results"]["bindings"]]


def publish(caller, href):
    browse(caller, f"/annotations/{id_of(href)}/permissions").press("Publish to the web")
    return href


@pytest.fixture
def published(owner):
    return publish(owner, owner.create(annotation_xml()))


def test_the_index_follows_publishing_editing_withdrawing_and_deleting(owner, anonymous, published):
    other = owner.create(annotation_xml("Bats", public="read"))
    assert values(owner, HEADLINES) == ["Owls"]
    publish(owner, other)
    owner.put(f"{published}/headline", "Barn owls", "text/plain")
    assert values(anonymous, HEADLINES) == ["Barn owls", "Bats"]
    browse(owner, "/profile").press("Save", name="Renamed")
    assert values(anonymous, "SELECT ?x { [] foaf:name ?x }") == ["Renamed"]
    browse(owner, f"{other}/permissions").press("Take it off the web")
    names = "SELECT ?x { ?a oa:annotatedBy/foaf:name ?x }"
    assert (values(anonymous, HEADLINES), values(anonymous, names)) == (["Barn owls"], ["Renamed"])
    owner.delete(published)
    assert values(anonymous, "SELECT ?x { { ?x ?p ?o } UNION { GRAPH ?x {} } }") == []


def test_corrections_and_curations_are_there_until_withdrawn(owner, administrator, anonymous):
    uris = bring(owner, abcd(unit("1"), unit("2"), unit("3")))
    propose(owner, uris[:1], {"selector": "Country", "value": "Draftland"}, publish=False)
    mass = propose(owner, uris)
    decide(administrator, mass)
    rows = ask(anonymous, EXAMPLES["Corrections and their decisions"]).json["results"]["bindings"]
    found = [(row["value"]["value"], row["decision"]["value"][-8:]) for row in rows]
    assert found == [("Bellis sylvestris Cirillo", "accepted")] * 3
    administrator.delete(owner.get(mass).values("link")[0])
    parts = "SELECT ?x { [] oa:motivatedBy annosys:MassAnnotation ; oa:hasTarget ?x }"
    assert len(values(anonymous, parts)) == 2
    administrator.delete(mass)
    assert values(anonymous, HEADLINES) == []


def test_no_address_and_no_claim_about_another_annotation_gets_in(
    owner, outsider, published, settings
):
    theirs = f"{settings.DWAN_STANDING_ORIGIN}/w3c/annotations/{id_of(published)}"
    document = web_annotation() | {
        "creator": {"id": "mailto:me@example.org", "email": "mailto:me@example.org", "name": "Me"},
        "body": [{"value": "Write to me@example.org"}, {"id": theirs, "label": "Forged"}],
        "target": "https://example.org/a b",
        "annosys": "x",
        "oa:motivatedBy": {"id": "http://annosys.bgbm.org#Curation"},
    }
    sent = outsider.post("/w3c/annotations/", json.dumps(document), "application/ld+json")
    publish(outsider, sent.headers["Location"])
    text = ask(outsider, EVERYTHING).text
    assert all(part in text for part in ("Write to [address removed]", "a%20b", "Outsider"))
    assert not any(part in text for part in ("@example", "mailto", "Forged", "Curation"))


def test_an_annotation_that_is_no_valid_json_ld_hides_no_other(owner, published):
    document = web_annotation() | {"label": "Odd", "extra": {"@value": 1, "@list": 2, "id": 3}}
    sent = owner.post("/w3c/annotations/", json.dumps(document), "application/ld+json")
    publish(owner, sent.headers["Location"])
    assert values(owner, HEADLINES) == ["Odd", "Owls"]


@pytest.mark.parametrize(
    ("media_type", "name"),
    [
        ("application/sparql-results+json", "json"),
        ("application/sparql-results+xml", "xml"),
        ("text/csv", "csv"),
        ("text/tab-separated-values", "tsv"),
        ("text/turtle", "turtle"),
        ("application/n-triples", "nt"),
        ("application/rdf+xml", "xml"),
        ("application/ld+json", "json-ld"),
    ],
)
def test_results_come_in_the_standard_formats(anonymous, published, media_type, name):
    is_table = "results" in media_type or name.endswith("sv")
    reply = ask(anonymous, HEADLINES if is_table else EVERYTHING, Accept=media_type)
    assert reply.headers["Content-Type"].startswith(media_type)
    assert reply.headers["Access-Control-Allow-Origin"] == "*"
    if is_table:
        rows = rdflib.query.Result.parse(io.BytesIO(reply.content), format=name)
    else:
        rows = rdflib.Graph().parse(data=reply.content, format=name)
    assert "Owls" in [str(row[-1]) for row in rows]


def test_a_query_can_be_posted_and_name_its_graph(anonymous, published):
    saved = f"# A comment\r\n{HEADLINES}".encode("utf-16")
    assert "Owls" in anonymous.post("/sparql", saved, "application/sparql-query").text
    (graph,) = values(anonymous, "SELECT ?x { GRAPH ?x {} }")
    for name, is_found in ((graph, True), ("urn:other", False)):
        form = urlencode({"query": HEADLINES, "default-graph-uri": name})
        assert ("Owls" in anonymous.post("/sparql", form, FORM).text) == is_found


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("SELECT * { SERVICE <URL> { ?s ?p ?o } }", "SERVICE is refused"),
        ("ASK { ?s ?p ?o FILTER EXISTS {sErViCe#\nSILENT<URL>{?a ?b ?c}} }", "SERVICE is refused"),
        ("PREFIX : <URL> ASK { SERVICE:x { ?s ?p ?o } }", ""),
        ("PREFIX : <URL> PREFIX trueservice: <urn:> ASK { ?s ?p trueSERVICE:x {} }", ""),
        ("ASK { \\u0053ERVICE <URL> { ?s ?p ?o } }", ""),
        ("LOAD <URL>", "LOAD is refused"),
        ("DELETE WHERE { ?s ?p ?o }", "DELETE is refused"),
        ("SELECT nothing", "not valid SPARQL"),
        ("SELECT * { ?s foo:x ?o }", "a prefix is not declared"),
    ],
)
def test_what_would_write_or_connect_is_refused(anonymous, published, site, query, cause):
    reply = ask(anonymous, query.replace("URL", f"{site.url}/"))
    assert (reply.status, cause in reply.text, site.requests) == (400, True, [])


def test_the_word_service_and_a_remote_graph_are_harmless(anonymous, published, site):
    query = f'SELECT ?x FROM <{site.url}/> {{ BIND("A service" AS ?service) BIND(?service AS ?x) }}'
    assert (values(anonymous, query), site.requests) == (["A service"], [])
    for body, kind in (("update=CLEAR+ALL", FORM), ("CLEAR ALL", "application/sparql-update")):
        assert anonymous.post("/sparql", body, kind).status == 403
    assert values(anonymous, HEADLINES) == ["Owls"]


def test_a_query_is_stopped_at_its_limits(anonymous, published, settings):
    product = " ".join(f"?s{n} ?p{n} ?o{n} ." for n in range(12))
    settings.DWAN_SPARQL_MEMORY_BYTES, settings.DWAN_SPARQL_SECONDS = 2**25, 60
    assert "memory limit" in ask(anonymous, f"SELECT * {{ {product} }} ORDER BY ?o0").text
    assert values(anonymous, HEADLINES) == ["Owls"]
    settings.DWAN_SPARQL_SECONDS = 1
    reply = ask(anonymous, f"SELECT (COUNT(*) AS ?n) {{ {product} }}")
    assert (reply.status, "time limit of 1 seconds" in reply.text) == (400, True)


def test_each_machine_builds_its_own_index_from_the_database(owner, published, settings, tmp_path):
    first = settings.DWAN_DATA_DIR
    assert values(owner, HEADLINES) == ["Owls"]
    settings.DWAN_DATA_DIR = tmp_path
    assert values(owner, HEADLINES) == ["Owls"]
    owner.put(f"{published}/headline", "Bats", "text/plain")
    index.keep_current()
    shutil.rmtree(tmp_path / "sparql" / "store")
    assert values(owner, HEADLINES) == ["Bats"]
    call_command("rebuild_sparql")
    settings.DWAN_DATA_DIR = first
    assert values(owner, HEADLINES) == ["Bats"]
    assert len(list(first.glob("sparql/snapshot-*"))) == 1


def test_the_export_holds_the_endpoints_graphs(owner, published, note, tmp_path):
    propose(owner, bring(owner, abcd(unit())))
    call_command("export_annotations", tmp_path / "all.nq")
    dataset = rdflib.Dataset()
    dataset.parse(tmp_path / "all.nq", format="nquads")
    graphs = {str(quad[3]) for quad in dataset.quads()}
    assert graphs == set(values(owner, "SELECT ?x { GRAPH ?x {} }"))
    assert (len(graphs), LINK in (tmp_path / "all.nq").read_text()) == (2, True)


def test_the_page_knows_who_is_signed_in(owner, anonymous):
    assert ["Sign out" in browse(who, "/sparql") for who in (owner, anonymous)] == [True, False]


def test_every_example_on_the_page_finds_something(owner, anonymous):
    publish(owner, owner.create(annotation_xml("<b>Owls</b>", "An owl")))
    propose(owner, bring(owner, abcd(unit())))
    page = browse(anonymous, "/sparql")
    assert "<b>Owls</b>" in page.press("Run").texts("td")
    for name in EXAMPLES:
        results = page.follow(name)
        assert results.texts("td") or "oa#Annotation" in results, name
    assert "not valid SPARQL" in page.press("Run", query="SELECT")
