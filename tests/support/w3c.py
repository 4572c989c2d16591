import json
from functools import cache

from jsonschema import Draft4Validator
from referencing import Registry, Resource
from referencing.jsonschema import DRAFT4

from tests.support.documents import LINK
from tests.support.shared_data import SHARED

CONTEXT = "http://www.w3.org/ns/anno.jsonld"
JSON_LD = f'application/ld+json; profile="{CONTEXT}"'
CONTAINER = "/w3c/annotations/"
MUSTS = SHARED / "w3c" / "musts"


def web_annotation(**properties):
    return {"@context": CONTEXT, "type": "Annotation", "target": LINK} | properties


def post(caller, document, path=CONTAINER):
    reply = caller.post(path, json.dumps(document), JSON_LD)
    assert reply.status == 201, reply
    return reply.json


def put(caller, document, **headers):
    return caller.put(document["id"], json.dumps(document), JSON_LD, **headers)


def w3c_view(caller, href):
    return caller.get(CONTAINER + href.rpartition("/")[2]).json


def dwan_href(document):
    return f"/api/annotations/{document['id'].rpartition('/')[2]}"


@cache
def _musts(suite):
    def load(path):
        return json.loads(path.read_text())

    definitions = [(p.name, Resource(load(p), DRAFT4)) for p in (MUSTS / "definitions").iterdir()]
    options = {
        "registry": Registry().with_resources(definitions),
        "format_checker": Draft4Validator.FORMAT_CHECKER,
    }
    (listing,) = MUSTS.rglob(f"{suite}Musts.test")
    schemas = [load(MUSTS / name) for name in load(listing)["assertions"]]
    return [(schema, Draft4Validator(schema, **options)) for schema in schemas]


def broken_musts(document, suite="annotation"):
    """The W3C test suite's MUST assertions that the document fails."""
    return [
        schema["errorMessage"]
        for schema, validator in _musts(suite)
        if validator.is_valid(document) != (schema["expectedResult"] == "valid")
    ]
