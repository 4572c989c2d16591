"""JSON-LD as Turtle or RDF/XML. The standard's context is built in, and no other is fetched."""

import json
import logging
from functools import cache
from typing import Any

from annotations.values.w3c.json_ld import Json, as_uri, many
from dwan_wire.confinement.limits import Limits
from dwan_wire.confinement.pool import TooCostly, confined
from dwan_wire.errors import NotAcceptable

FORMATS = {"text/turtle": "turtle", "application/rdf+xml": "xml"}

# rdflib warns of each odd URI and date in a user's annotation.
logging.getLogger("rdflib").setLevel(logging.ERROR)

PREFIXES = {
    "as": "http://www.w3.org/ns/activitystreams#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcterms": "http://purl.org/dc/terms/",
    "dctypes": "http://purl.org/dc/dcmitype/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "ldp": "http://www.w3.org/ns/ldp#",
    "oa": "http://www.w3.org/ns/oa#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "schema": "http://schema.org/",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}

# By the type of their values. A term is `prefix:name`, or `alias=prefix:name`.
_TERMS = {
    None: """
        oa:Annotation oa:Choice oa:Composite oa:Independents oa:List oa:Motivation oa:TextualBody
        oa:ResourceSelection oa:SpecificResource oa:HttpRequestState oa:TimeState
        oa:CssSelector oa:DataPositionSelector oa:FragmentSelector oa:RangeSelector oa:SvgSelector
        oa:TextPositionSelector oa:TextQuoteSelector oa:XPathSelector CssStylesheet=oa:CssStyle
        dctypes:Dataset dctypes:Text Audio=dctypes:Sound Image=dctypes:StillImage
        Video=dctypes:MovingImage foaf:Organization foaf:Person Software=as:Application
        schema:Audience ldp:BasicContainer AnnotationCollection=as:OrderedCollection
        AnnotationPage=as:OrderedCollectionPage
        oa:assessing oa:bookmarking oa:classifying oa:commenting oa:describing oa:editing
        oa:highlighting oa:identifying oa:linking oa:moderating oa:questioning oa:replying
        oa:reviewing oa:tagging auto=oa:autoDirection ltr=oa:ltrDirection rtl=oa:rtlDirection
        oa:bodyValue oa:exact oa:prefix oa:processingLanguage oa:styleClass oa:suffix dc:format
        dc:language rdf:value rdfs:label foaf:name nickname=foaf:nick email=foaf:mbox
        email_sha1=foaf:mbox_sha1sum accessibility=schema:accessibilityFeature""",
    "@id": """
        body=oa:hasBody target=oa:hasTarget source=oa:hasSource scope=oa:hasScope state=oa:hasState
        selector=oa:hasSelector startSelector=oa:hasStartSelector endSelector=oa:hasEndSelector
        oa:canonical oa:refinedBy oa:renderedVia oa:via cached=oa:cachedSource
        stylesheet=oa:styledBy dcterms:conformsTo dcterms:creator dcterms:rights foaf:homepage
        schema:audience as:first as:generator as:last as:next as:partOf as:prev""",
    "@vocab": "motivation=oa:motivatedBy purpose=oa:hasPurpose oa:textDirection",
    "xsd:dateTime": """
        dcterms:created dcterms:modified generated=dcterms:issued
        oa:sourceDate oa:sourceDateEnd oa:sourceDateStart""",
    "xsd:nonNegativeInteger": "oa:end oa:start as:startIndex total=as:totalItems",
}


@cache
def _context() -> Json:
    context: Json = PREFIXES | {"id": "@id", "type": "@type"}
    context["items"] = {"@id": "as:items", "@type": "@id", "@container": "@list"}
    for kind, terms in _TERMS.items():
        for term in terms.split():
            alias, _, name = term.rpartition("=")
            short_name = alias or name.partition(":")[2]
            context[short_name] = {"@id": name, "@type": kind} if kind else name
    return context


def serialise_rdf(document: Json, media_type: str) -> bytes:
    if (written := _serialised(document, media_type)) is not None:
        return written
    # In a collection, one person's odd annotation must not hide the others. It is only named.
    page = document["first"] if isinstance(document.get("first"), dict) else document
    if page.get("type") == "AnnotationPage":
        page["items"] = [i if _serialised(i, media_type) else i["id"] for i in page["items"]]
        written = _serialised(document, media_type)
    if written is None:
        raise NotAcceptable(
            f"It holds something that {media_type} cannot express. Ask for JSON-LD."
        )
    return written


def self_contained(document: Json) -> Json:
    local = _offline(document)
    return local | {"@context": [_context(), *local.get("@context", [])]}


def limits_for(document: Json) -> Limits:
    """A context of its own can make a short document stand for any amount of RDF."""
    length = len(json.dumps(document))
    return Limits(min(2 + length / 50_000, 20), min(64 * 2**20 + 200 * length, 2**29))


def _serialised(document: Json, media_type: str) -> bytes | None:
    try:
        return confined("It", _serialise, document, media_type, limits=limits_for(document))
    except TooCostly:
        return None


def _serialise(document: Json, media_type: str) -> bytes | None:
    from rdflib import Graph  # Large, and so left to the confined process.

    local = self_contained(document)
    graph = Graph(bind_namespaces="none")
    for prefix, namespace in PREFIXES.items():
        graph.bind(prefix, namespace)
    try:
        parsed = Graph().parse(data=json.dumps(local), format="json-ld", base=document["id"])
        for subject, predicate, value in parsed:
            graph.add((_valid(subject), _valid(predicate), _valid(value)))
        return graph.serialize(format=FORMATS[media_type], encoding="utf-8")
    except Exception:  # rdflib has no error type of its own for odd input.
        return None


def _valid(term: Any) -> Any:
    from rdflib import URIRef

    return URIRef(as_uri(term)) if isinstance(term, URIRef) and not _is_writable(term) else term


def _is_writable(iri: str) -> bool:
    return iri.isprintable() and not set(iri) & set(' <>"{}|\\^`')


def _offline(value: Any) -> Any:
    """Without any reference to a context elsewhere, at whatever depth."""
    if isinstance(value, list):
        return [_offline(item) for item in value]
    if not isinstance(value, dict):
        return value
    result = {name: _offline(item) for name, item in value.items() if name != "@import"}
    if inline := [part for part in many(result.pop("@context", None)) if isinstance(part, dict)]:
        result["@context"] = inline
    return result
