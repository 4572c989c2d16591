"""What is written through one door, seen and edited through the other."""

import json
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib import Graph, Namespace, URIRef
from rdflib.compare import isomorphic

from tests.support.documents import (
    COLTIME,
    LINK,
    SPAN,
    annotation_xml,
    body_xml,
    target_xml,
    text_body,
    xml_body,
)
from tests.support.pages import browse
from tests.support.shared_data import SHARED, needs_shared_data
from tests.support.w3c import (
    CONTAINER,
    JSON_LD,
    broken_musts,
    dwan_href,
    post,
    put,
    w3c_view,
    web_annotation,
)

OA = Namespace("http://www.w3.org/ns/oa#")
QUOTE = {"type": "TextQuoteSelector", "exact": "at dusk, well-fed", "prefix": "hunt "}
TAG = {"type": "TextualBody", "purpose": "tagging", "value": "raptor"}
RICH = web_annotation(
    motivation=["commenting", "ex:doubting"],
    stylesheet={"type": "CssStylesheet", "value": ".red { color: red }"},
    unknown={"kept": [1, 2.5, None, True]},
    body=[
        TAG,
        {
            "type": "Choice",
            "items": [
                {"type": "TextualBody", "value": "Barn owl", "language": "en"},
                {"type": "TextualBody", "value": "Kerkuil", "language": "nl"},
            ],
        },
    ],
    target={
        "type": "Composite",
        "items": [
            {
                "source": LINK,
                "styleClass": "red",
                "selector": {"type": "CssSelector", "value": "p", "refinedBy": QUOTE},
            },
            {
                "source": "urn:map",
                "selector": {"type": "SvgSelector", "value": "<svg/>"},
                "state": "urn:s",
            },
        ],
    },
)


def as_sent(returned, sent):
    return {name: returned.get(name) for name in sent if name not in ("id", "via")} == {
        name: value for name, value in sent.items() if name not in ("id", "via")
    }


def test_nothing_is_lost_on_the_way_through_xml(owner):
    href = dwan_href(post(owner, RICH))
    xml = owner.get(href)
    assert xml.value("textBody/body") == "Barn owl"
    assert xml.values("link") == [f"{LINK}#:~:text=at%20dusk%2C%20well%2Dfed", "urn:map"]
    owner.put(href, xml.content)
    assert as_sent(w3c_view(owner, href), RICH)

    renewed = [target_xml(link) for link in xml.values("link")]
    owner.put(href, annotation_xml("Owls", "Tawny owl", targets=renewed))
    expected = json.loads(json.dumps(RICH).replace("Barn owl", "Tawny owl")) | {"label": "Owls"}
    assert as_sent(w3c_view(owner, href), expected)
    assert [bool(owner.search(text=word)) for word in ("tawny", "kerkuil", "raptor", "barn")] == [
        1,
        1,
        1,
        0,
    ]

    owner.put(href, annotation_xml(targets=[renewed[1], target_xml("urn:new")]))
    composite = RICH["target"] | {"items": RICH["target"]["items"][1:]}
    assert w3c_view(owner, href)["target"] == [composite, "urn:new"]
    browse(owner, f"{href}/history").follow("View or delete")
    assert "raptor" in browse(owner, href).texts(".badge")


@pytest.mark.parametrize(
    ("sent", "shown", "afterwards"),
    [
        ({}, "", {"body": {"type": "TextualBody", "value": "New", "format": "text/plain"}}),
        ({"bodyValue": "Old"}, "Old", {"bodyValue": "New"}),
        (
            {"body": TAG},
            "raptor",
            {"body": [{"type": "TextualBody", "value": "New", "format": "text/plain"}, TAG]},
        ),
        (
            {"body": "urn:note"},
            "urn:note",
            {"body": [{"type": "TextualBody", "value": "New", "format": "text/plain"}, "urn:note"]},
        ),
    ],
)
def test_an_xml_edit_of_the_body_removes_no_other_body(owner, sent, shown, afterwards):
    href = dwan_href(post(owner, web_annotation(**sent)))
    assert owner.get(href).value("textBody/body") == shown
    owner.put(f"{href}/body", body_xml(text_body("New")))
    assert as_sent(w3c_view(owner, href), afterwards)


@pytest.mark.parametrize(
    ("target", "link"),
    [
        (
            {"source": LINK, "selector": {"type": "FragmentSelector", "value": "xywh=1,2,3,4"}},
            f"{LINK}#xywh=1,2,3,4",
        ),
        (
            {"source": {"id": LINK}, "selector": [{"type": "TextQuoteSelector", "exact": None}]},
            LINK,
        ),
        (
            {"source": f"{LINK}#/inbox", "selector": QUOTE | {"exact": "a"}},
            f"{LINK}#/inbox:~:text=a",
        ),
        ({"source": LINK, "selector": QUOTE | {"exact": "word " * 9000}}, None),
        ({"selector": {"type": "FragmentSelector", "value": "t=1"}}, "#t=1"),
        ({"id": LINK, "type": "Image"}, LINK),
    ],
)
def test_a_target_becomes_a_link_on_its_page(owner, target, link):
    href = dwan_href(post(owner, web_annotation(target=target)))
    assert link in (None, owner.get(href).value("link"))
    assert w3c_view(owner, href)["target"] == target
    if isinstance(target.get("source"), str):
        assert owner.search(link=target["source"]) == [href]


DWAN_CASES = [
    (
        {"link": f'{LINK}#xpointer(//p[@id="a"])'},
        {"value": 'xpointer(//p[@id="a"])', "conformsTo": "http://tools.ietf.org/rfc/rfc3023"},
    ),
    ({"link": f"{LINK}#xywh=percent:10,20,30,40"}, {"value": "xywh=percent:10,20,30,40"}),
    ({"link": f"{LINK}#:~:text=hunt-,at%20dusk"}, {"exact": "at dusk", "prefix": "hunt"}),
    ({"link": f"{LINK}#:~:text=at,dusk"}, {"type": "RangeSelector"}),
    (
        {"link": "urn:x", "body": xml_body(COLTIME, "text/xml")},
        {"value": "t=0.5,1.5", "conformsTo": "http://www.w3.org/TR/media-frags/"},
    ),
    ({"link": "http://example.org/Família [1]?%#top", "body": xml_body(SPAN.format(""))}, None),
    ({"link": "???", "text": ""}, None),
    ({"link": "http://host:abc/"}, None),
]


@pytest.mark.parametrize(("written", "selector"), DWAN_CASES)
def test_a_link_becomes_a_selector_and_survives_an_edit_through_w3c(owner, written, selector):
    href = owner.create(annotation_xml(**written))
    before = owner.get(href)
    uncached = w3c_view(owner, href)
    assert selector is None or as_sent(uncached["target"]["selector"], selector)
    cached = owner.upload(owner.target_of(href))
    document = w3c_view(owner, href)
    assert document["target"]["state"]["cached"] == f"http://testserver{cached}/stream"

    for sent in (uncached, document):
        assert put(owner, sent | {"label": "Larks"}).json["target"] == document["target"]
    after = owner.get(href)
    assert after.value("headline") == "Larks"
    assert after.text.partition("<body>")[2] == before.text.partition("<body>")[2]


@needs_shared_data
@pytest.mark.parametrize("written", [written for written, _ in DWAN_CASES])
def test_what_we_make_of_dwan_input_passes_the_must_schemas(owner, written):
    href = owner.create(annotation_xml(**written))
    assert broken_musts(w3c_view(owner, href)) == []
    owner.upload(owner.target_of(href))
    reply = w3c_view(owner, owner.create(annotation_xml(link=href)))
    assert broken_musts(w3c_view(owner, href)) == broken_musts(reply) == []


def test_an_annotation_on_an_annotation_is_a_reply_through_both_doors(owner, note):
    parent = w3c_view(owner, note)["id"]
    from_xml = w3c_view(owner, owner.create(annotation_xml(link=note)))
    from_json = post(owner, web_annotation(target=parent, bodyValue="Yes"))
    assert [(reply["motivation"], reply["target"]) for reply in (from_xml, from_json)] == [
        ("replying", parent)
    ] * 2
    assert len(browse(owner, note).texts("article.reply")) == 2
    assert owner.get(f"{CONTAINER}?target={parent}").json["total"] == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_half_characters_and_control_characters_are_dropped_in_any_encoding(owner, encoding):
    sent = web_annotation(
        bodyValue="a\0b é", target={"source": LINK, "selector": QUOTE | {"prefix": "x\ud83e"}}
    )
    document = owner.post(CONTAINER, json.dumps(sent).encode(encoding), JSON_LD).json
    assert (document["bodyValue"], document["target"]["selector"]["prefix"]) == ("ab é", "x")
    assert owner.get(dwan_href(document)).value("textBody/body") == "ab é"


KEYS = [
    "id",
    "type",
    "body",
    "bodyValue",
    "value",
    "items",
    "source",
    "selector",
    "refinedBy",
    "exact",
    "label",
    "format",
    "purpose",
    "state",
    "creator",
    "via",
    "on",
    "chars",
    "@context",
]
json_values = st.recursive(
    st.sampled_from(
        [
            None,
            True,
            3,
            "",
            "x y",
            LINK,
            "Choice",
            "TextQuoteSelector",
            "FragmentSelector",
            "tagging",
        ]
    ),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=4)
    ),
    max_leaves=12,
)


@given(
    extra=st.dictionaries(st.sampled_from(KEYS[2:]), json_values, max_size=4),
    target=st.dictionaries(st.sampled_from(KEYS), json_values, max_size=3),
)
def test_whatever_else_an_annotation_holds_comes_back_and_breaks_no_door(owner, extra, target):
    sent = web_annotation(target=target | {"source": LINK}) | extra
    document = post(owner, sent)
    sent.pop("@context")
    assert as_sent(document, sent)
    href = dwan_href(document)
    assert put(owner, document).status == owner.put(href, owner.get(href).content).status == 200
    assert as_sent(w3c_view(owner, href), sent)
    assert browse(owner, href).status == 200
    assert owner.get(href, Accept="text/turtle").status in (200, 406)


@pytest.mark.parametrize(
    ("accept", "syntax"), [("text/turtle", "turtle"), ("application/rdf+xml", "xml")]
)
def test_the_dwan_route_answers_in_rdf_and_fetches_no_context(owner, accept, syntax):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        remote = f"http://127.0.0.1:{listener.getsockname()[1]}/context"
        context = [remote, {"@import": remote, "ex": {"@id": "urn:ex", "@context": remote}}]
        document = post(
            owner, RICH | {"@context": context, "ex": {"@context": remote, "label": "x"}}
        )
        reply = owner.get(dwan_href(document), Accept=f"{accept}, */*;q=0.1")
        with pytest.raises(BlockingIOError):
            listener.accept()
    graph = Graph().parse(data=reply.content, format=syntax)
    assert (URIRef(document["id"]), OA.motivatedBy, OA.commenting) in graph
    assert (None, OA.hasSource, URIRef(LINK)) in graph
    assert owner.get(dwan_href(document), Accept=JSON_LD).json == document


@needs_shared_data
@pytest.mark.parametrize("number", range(1, 44))
def test_the_standards_examples_survive_both_doors(owner, number):
    sent = json.loads((SHARED / "w3c" / "examples" / "correct" / f"anno{number}.json").read_text())
    document = post(owner, sent)
    assert as_sent(document, sent)
    assert sent["id"] in document["via"]
    href = dwan_href(document)
    if number < 39:  # The later ones use terms that the published context leaves out.
        published = json.loads((SHARED / "w3c" / "context" / "anno.jsonld").read_text())
        expected = Graph().parse(data=json.dumps(document | published), format="json-ld")
        assert isomorphic(
            Graph().parse(data=owner.get(href, Accept="text/turtle").content, format="turtle"),
            expected,
        )
    owner.put(href, owner.get(href).content)
    sent.pop("modified", None)
    assert as_sent(w3c_view(owner, href), sent)


@pytest.mark.parametrize("selector", [{"type": "SvgSelector", "value": "<svg/>"}, QUOTE])
def test_a_link_that_is_corrected_in_xml_keeps_its_selectors(owner, selector):
    target = {"source": LINK, "selector": selector, "styleClass": "red"}
    href = dwan_href(post(owner, web_annotation(target=target)))
    owner.put(href, owner.get(href).text.replace(LINK, f"{LINK}/moved"))
    assert w3c_view(owner, href)["target"] == target | {"source": f"{LINK}/moved"}


def test_a_new_copy_changes_the_etag_but_makes_no_edit_stale(owner):
    document = post(owner, web_annotation())
    etag = owner.get(document["id"]).headers["ETag"]
    assert owner.get(document["id"], **{"If-None-Match": etag}).status == 304
    owner.upload(owner.target_of(dwan_href(document)))
    assert owner.get(document["id"], **{"If-None-Match": etag}).status == 200
    assert put(owner, document, **{"If-Match": etag}).status == 200


def test_one_odd_annotation_does_not_keep_a_collection_from_rdf(owner):
    odd, _ = (
        post(owner, web_annotation(**{"@reverse": 4})),
        post(owner, web_annotation(bodyValue="Fine")),
    )
    assert owner.get(odd["id"], Accept="text/turtle").status == 406
    turtle = owner.get(CONTAINER, Accept="text/turtle").text
    assert (odd["id"] in turtle, "Fine" in turtle) == (True, True)
