import csv
import io

import pytest
from pypdf import PdfReader
from rdflib import RDF, Graph, Namespace, URIRef

from annotations.models import Annotation
from tests.support.client import group_of
from tests.support.pages import browse
from tests.support.records import RENAMING, abcd, bring, decide, details, propose, proposing, unit

OA, ANNOSYS = Namespace("http://www.w3.org/ns/oa#"), Namespace("http://annosys.bgbm.org#")
MOVING = {"selector": "Country", "value": "=Mali", "comment": "See the label"}


def queue(caller):
    return [row["href"] for row in caller.get("curation/queue").json["annotations"]]


def column(caller, href, name):
    parts = caller.get(details(href)).json["annotations"]
    return [element[name] for part in parts for element in part["elements"]]


def graph_at(caller, uri):
    reply = caller.get(uri)
    assert reply.headers["Content-Type"].startswith("application/rdf+xml"), reply
    return Graph().parse(data=reply.content, format="xml")


@pytest.mark.parametrize(
    ("scope", "count"),
    [
        (("MADE", "", ""), 3),
        (("MADE", "Herbar", ""), 2),
        (("MADE", "Herbar", "2"), 1),
        (("MAD", "", ""), 0),
    ],
)
def test_a_role_covers_its_scope_and_later_records(owner, reader, administrator, scope, count):
    form = browse(administrator, "/admin/records/curatorrole/add/")
    fields = dict(zip(("institution", "collection", "unit"), scope, strict=True))
    assert "here yet" in form.press("Save", principal=group_of(reader).pk, **fields)
    uris = bring(owner, abcd(unit("1"), unit("2"), unit("3", collection="Wood")))
    notes = [propose(owner, [uri]) for uri in uris]
    assert len(queue(reader)) == count == sum(decide(reader, note).status == 200 for note in notes)
    assert decide(owner, notes[0]).status == 403


def test_each_element_is_decided_and_a_later_decision_replaces_it(
    owner, curator, administrator, uris
):
    note = propose(owner, uris[:1], RENAMING, MOVING)
    decide(curator, note, {"element": 2, "decision": "accepted", "comment": "Yes"})
    assert (column(owner, note, "decision"), queue(curator)) == (["undecided", "accepted"], [note])
    last = decide(curator, note, {"element": 1, "decision": "rejected"}).json["href"]
    assert (queue(curator), owner.get(last).value("targetInfo/link")) == ([], note)
    assert curator.delete(last).status == 403

    (row,) = csv.DictReader(
        io.StringIO(curator.get("curation/accepted").content.decode("utf-8-sig"))
    )
    names = ("unit", "element", "old_value", "value", "curator", "curator_comment")
    assert [row[name] for name in names] == [
        "1",
        "Gathering/Country/Name",
        "Nigeria",
        "'=Mali",
        "Manager",
        "Yes",
    ]
    assert owner.get("curation/accepted").text.count("\n") == 1

    administrator.delete(last)
    assert queue(curator) == [note]
    decide(curator, note, {"decision": "updated"})
    assert column(owner, note, "decision") == ["updated", "updated"]
    administrator.delete(note)
    assert Annotation.objects.count() == 0


@pytest.mark.parametrize(
    ("decisions", "cause"),
    [
        ([{"decision": "maybe"}], "no decision"),
        ([{"element": 2, "decision": "accepted"}], "no element 2"),
        ([{"decision": "accepted"}, {"element": 1, "decision": "rejected"}], "two decisions"),
    ],
)
def test_a_wrong_decision_is_refused(owner, curator, uris, decisions, cause):
    assert cause in decide(curator, propose(owner, uris[:1]), *decisions).text
    assert "Only a published" in decide(curator, propose(curator, uris[:1], publish=False)).text


def test_a_mass_annotation_is_decided_at_once_as_far_as_the_role_goes(
    owner, curator, anonymous, uris
):
    mass = propose(owner, uris)
    assert queue(curator) == [mass]
    page = browse(curator, "/curation").follow("Determination of 3 records")
    assert page.texts(".sides p")[:2] == ["Bellis perennis L.", RENAMING["value"]]
    page.press("Publish the decision", decision="accepted", comment="Agreed")
    assert (column(owner, mass, "decision"), queue(curator)) == (
        ["accepted", "accepted", "undecided"],
        [],
    )
    listed = {
        a["motivation"]: a for a in anonymous.get("/services/annotations").json["annotations"]
    }
    assert listed["MassAnnotation"]["recordURIs"] == uris
    assert listed["MassCurationAnnotation"]["recordURIs"] == uris[:2]
    linking = graph_at(anonymous, listed["MassCurationAnnotation"]["repositoryURI"])
    assert len(list(linking.objects(None, OA.hasTarget))) == 2


def test_it_is_said_when_a_newer_version_holds_the_correction(owner, curator, uris):
    removal = {"selector": "Collector", "expectation": "remove", "comment": "Invented"}
    note = propose(
        owner, uris[:1], RENAMING, MOVING, removal, {"selector": "Notes", "value": "Dry"}
    )
    better = unit(name=RENAMING["value"], country="Chad", more="<Notes>Dry</Notes>")
    # The preferred identification is the third now, and no longer the second.
    better = better.replace("<Identifications>", "<Identifications><Identification/>")
    bring(owner, abcd(better))
    assert column(owner, note, "heldBy") == [None] * 4
    (newer,) = bring(curator, abcd(better))
    assert column(owner, note, "heldBy") == [newer, None, None, newer]
    page = browse(curator, f"{note}/curate")
    assert ("already has this correction" in page, "When it was annotated: Nigeria" in page) == (
        True,
        True,
    )


@pytest.mark.parametrize(
    "name", ["Łucja Żółć", "Ελένη Παπά", "Ірина Ґудзь", "Անի", "ნინო", "#panic() $x$ *"]
)
def test_the_label_prints_in_any_european_script(owner, anonymous, uris, name):
    owner.principal.display_name, owner.principal.institution = name, "Musée imaginaire"
    owner.principal.save()
    note = propose(
        owner, uris[:2], RENAMING, {"selector": "PreferredIdentifierRole", "value": "REV."}
    )
    pages = PdfReader(
        io.BytesIO(anonymous.get(f"{note.removeprefix('/api')}/label.pdf").content)
    ).pages
    text, today = pages[1].extract_text(), f"{Annotation.objects.first().created:%Y-%m-%d}"
    assert [
        part for part in (RENAMING["value"], "rev.", name, today, "Musée") if part not in text
    ] == []


def test_a_confirmation_prints_the_records_name_and_other_types_have_no_label(owner, uris):
    note = propose(owner, uris[:1], {"selector": "PreferredIdentifierRole", "value": "conf."})
    (page,) = PdfReader(io.BytesIO(owner.get(f"{details(note)}/label").content)).pages
    assert "Bellis perennis L.\nconf. Owner" in page.extract_text()
    for other in (
        propose(owner, uris[:1], motivation="Other"),
        propose(owner, uris[:1], publish=False),
    ):
        assert owner.get(f"{details(other)}/label").status == 400


def test_a_name_without_spaces_is_broken_to_fit_the_label(owner, uris):
    note = propose(owner, uris[:1], RENAMING | {"value": "x" * 150})
    (page,) = PdfReader(io.BytesIO(owner.get(f"{details(note)}/label").content)).pages
    lengths = [line.count("x") for line in page.extract_text().splitlines()]
    assert (sum(lengths), max(lengths) < 45) == (150, True)


def test_a_label_shows_that_it_has_cut_a_name(owner, uris):
    note = propose(owner, uris[:1], RENAMING | {"value": "Bellis " * 70})
    (page,) = PdfReader(io.BytesIO(owner.get(f"{details(note)}/label").content)).pages
    assert "…" in page.extract_text()


def test_an_uncertain_determination_prints_as_uncertain(owner, uris):
    note = propose(
        owner, uris[:1], RENAMING, {"selector": "IdentificationQualifier", "value": "cf."}
    )
    (page,) = PdfReader(io.BytesIO(owner.get(f"{details(note)}/label").content)).pages
    assert "Bellis cf. sylvestris Cirillo" in page.extract_text()


def test_the_services_for_portals(owner, curator, anonymous, uris):
    made = proposing(owner, uris[:1], RENAMING, MOVING).json
    curation = decide(curator, made["href"]).json["uri"]
    (newer,) = bring(curator, abcd(unit(country="Mali")))
    reply = anonymous.get("/services/records/MADE/Herbar/1/annotations")
    listed = {
        "repositoryURI": made["uri"],
        "recordURIs": uris[:1],
        "annotator": "Owner",
        "time": round(Annotation.objects.earliest("pk").created.timestamp() * 1000),
        "motivation": "Determination",
    }
    assert reply.json == {
        "record": newer,
        "hasAnnotation": True,
        "size": 1,
        "annotations": [listed],
    }
    assert reply.headers["Access-Control-Allow-Origin"] == "*"
    assert anonymous.get(f"{newer}/annotations").json["hasAnnotation"] is False

    graph, node = graph_at(anonymous, made["uri"]), URIRef(made["uri"])
    assert graph.value(node, OA.motivatedBy) == ANNOSYS.Determination
    bodies = list(graph.objects(node, OA.hasBody / OA.item))
    assert {str(graph.value(graph.value(b, OA.hasSource), RDF.value)) for b in bodies} == {
        RENAMING["value"],
        "=Mali",
    }
    assert set(graph.objects(bodies[0], OA.hasScope / OA.hasState / OA.cachedSource)) == {
        URIRef(uris[0])
    }
    decided = graph_at(anonymous, curation)
    assert set(decided.objects(None, OA.hasScope)) == set(
        graph.objects(node, OA.hasTarget / OA.item)
    )
    assert ANNOSYS.accepted in set(decided.objects())


def test_no_address_is_public_even_as_a_login(owner, anonymous):
    owner.principal.username, owner.principal.display_name = "ola@uni.example", ""
    owner.principal.save()
    uris = bring(owner, abcd(unit()))
    made = proposing(owner, uris).json
    page = browse(anonymous, made["href"])
    public = [
        page.source,
        page.follow("Bellis").source,
        browse(anonymous, "/records/annotations").source,
    ]
    public += [anonymous.get(path).text for path in ("/services/annotations", made["uri"])]
    assert [("ola" in text, "uni.example" in text) for text in public] == [(True, False)] * 5
