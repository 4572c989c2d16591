from django.http import HttpResponse

from annotations.values.w3c.json_ld import CONTEXT, Json
from annotations.w3c.rdf import serialise_rdf
from dwan_wire.http.describing import content, shape
from dwan_wire.http.json_writing import spaced_json_bytes

JSON_LD = f'application/ld+json; profile="{CONTEXT}"'
MEDIA_TYPES = ("application/ld+json", "application/json", "text/turtle", "application/rdf+xml")
_EXAMPLE = {"type": "Annotation", "bodyValue": "At noon too.", "target": "https://example.org/"}
SENT = content(MEDIA_TYPES[0], schema=shape(target={}), example=_EXAMPLE)
RDF = content("text/turtle", "application/rdf+xml")
LINKED_DATA = RDF | content(MEDIA_TYPES[0], schema=shape("id", type={}))


def linked_data_response(document: Json, media_type: str, status: int = 200) -> HttpResponse:
    if media_type.endswith("json"):
        return HttpResponse(spaced_json_bytes(document), JSON_LD, status)
    return HttpResponse(serialise_rdf(document, media_type), f"{media_type}; charset=utf-8", status)
