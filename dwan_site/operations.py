"""Every JSON and XML route, for the OpenAPI description and its page. A test keeps it complete."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Operation:
    route: str
    summary: str
    gives: str = ""
    takes: str = ""
    query: str = ""
    statuses: tuple[int, ...] = (200,)

    @property
    def method(self) -> str:
        return self.route.split()[0]

    @property
    def path(self) -> str:
        return self.route.split()[1]


def _one_of(*values: str) -> dict[str, Any]:
    return {"type": "string", "enum": list(values)}


_STRING = {"type": "string"}
_TIME = {"type": "string", "format": "date-time"}
_ORDERS = _one_of("dc:created", "dc:modified", "dc:title")

PARAMETERS: dict[str, tuple[dict[str, Any], str]] = {
    "access": (_one_of("read", "write", "owner"), "The caller's least level"),
    "after": (_TIME, "Created after"),
    "annotation": (_STRING, "The annotation to file, or the one that a copy is for"),
    "annotator": (_STRING, "Part of the name, or a principal's id"),
    "before": (_TIME, "Created before"),
    "collection": (_STRING, "A record's collection"),
    "collector": (_STRING, "Part of a collector's name"),
    "complete": (_one_of("true", "false"), "Fetch the styles and images that an HTML file lacks"),
    "country": (_STRING, "Where it was collected"),
    "descending": (_one_of("true", "false"), "Reverse the order"),
    "email": (_STRING, "A confirmed address, or a group's handle"),
    "family": (_STRING, "A family, or a synonym of it"),
    "format": (_one_of("json", "xml", "csv", "tsv", "turtle"), "In place of Accept"),
    "institution": (_STRING, "A record's institution"),
    "iris": (_one_of("0", "1"), "List ids instead of whole annotations"),
    "key": (_STRING, "From the feed's link in the pages, in place of a sign-in"),
    "limit": ({"type": "integer", "minimum": 1}, "At most this many at a time"),
    "link": (_STRING, "A target's link"),
    "matchMode": (_one_of("exact", "starts_with", "ends_with", "contains"), "How to compare link"),
    "maximumAnnotations": ({"type": "integer", "minimum": -1}, "How many; -1 is all"),
    "modifiedAfter": (_TIME, "Last changed after"),
    "notebook": (_STRING, "A notebook's id"),
    "ns": (_STRING, "prefix:uri, for xpath. It may be repeated"),
    "orderby": (_ORDERS, "The order"),
    "owner": (_STRING, "A principal's id or href"),
    "page": ({"type": "integer", "minimum": 0}, "A page of the list"),
    "public": (_one_of("none", "read", "write", "all"), "The level for everyone signed in"),
    "query": (_STRING, "A SPARQL 1.1 query"),
    "startAnnotation": ({"type": "integer", "minimum": -1}, "How many to skip"),
    "state": (_one_of("draft", "open", "decided"), "How far a correction has come"),
    "status": (_one_of("intact", "changed", "orphaned"), "Of a passage, at the last recheck"),
    "target": (_STRING, "Only annotations on this page"),
    "taxon": (_STRING, "Part of a scientific name"),
    "text": (_STRING, "Part of the headline or body"),
    "type": (_STRING, "An annotation type, such as Determination"),
    "unit": (_STRING, "A record's unit id"),
    "xpath": (_STRING, "True of the XML body"),
}

_ENVELOPE, _REFERENCES, _LINKED = "<responseBody>", "<referenceList>", "JSON-LD, RDF"
_ANNOTATION, _NOTEBOOK = "/api/annotations/{aid}", "/api/notebooks/{nid}"
_SEARCH = "link matchMode text access owner after before modifiedAfter status ns xpath"
_RESULTS = "SPARQL results, RDF"
_PROPOSAL = "/api/record-annotations/{aid}"
_RECORD_SEARCH = "taxon family collector country institution collection unit"
_RECORD_FILTERS = f"{_RECORD_SEARCH} page limit"
_PAGING = "maximumAnnotations startAnnotation orderby descending"

OPERATIONS = {
    "Principals": [
        Operation(
            "GET /api/authentication/login", "Sign in through the form", "page", statuses=(200, 302)
        ),
        Operation("GET /api/authentication/logout", "End the cookie's session", "page"),
        Operation("GET /api/authentication/principal", "The caller", "<principal>"),
        Operation("GET /api/principals/{prid}", "A person or group", "<principal>"),
        Operation(
            "GET /api/principals/{prid}/current", "Is it the caller?", "<currentPrincipalInfo>"
        ),
        Operation("GET /api/principals/info", "Find by address", "<principal>", query="email"),
        Operation("GET /api/principals/admin", "The administrator", "text"),
        Operation("GET /api/projectinfo/version", "The server's version", "text"),
    ],
    "Annotations": [
        Operation(
            "GET /api/annotations", "Search", "<annotationInfoList>", query=f"{_SEARCH} limit"
        ),
        Operation("POST /api/annotations", "Create", _ENVELOPE, "<annotation>"),
        Operation(f"GET {_ANNOTATION}", "Read", f"<annotation>, {_LINKED}"),
        Operation(f"PUT {_ANNOTATION}", "Replace", _ENVELOPE, "<annotation>"),
        Operation(f"DELETE {_ANNOTATION}", "Delete", "text"),
        Operation(f"PUT {_ANNOTATION}/body", "Change the body", _ENVELOPE, "<annotationBody>"),
        Operation(f"PUT {_ANNOTATION}/headline", "Change the headline", _ENVELOPE, "text"),
        Operation(f"GET {_ANNOTATION}/targets", "Its targets", "<targetList>"),
        Operation(f"GET {_ANNOTATION}/history", "Its versions", "<historyRecordList>"),
        Operation(f"GET {_ANNOTATION}/permissions", "Its permissions", "<permissionList>"),
        Operation(f"PUT {_ANNOTATION}/permissions", "Set rows", _ENVELOPE, "<permissionList>"),
        Operation(f"PUT {_ANNOTATION}/permissions/{{prid}}", "Set a row", "text", "<access>, text"),
        Operation(f"DELETE {_ANNOTATION}/principal/{{prid}}/delete", "Remove a row", "text"),
    ],
    "Targets and cached copies": [
        Operation("GET /api/targets/{tid}", "A target", "<target>"),
        Operation("GET /api/targets/{tid}/versions", "Other targets on its page", _REFERENCES),
        Operation(
            "POST /api/targets/{tid}/fragment/{fragment}/cached",
            "Upload a copy",
            "<cachedRepresentationInfo>",
            "upload",
            "annotation complete",
        ),
        Operation("DELETE /api/targets/{tid}/cached/{cid}", "Remove a copy", "text"),
        Operation(
            "POST /api/targets/{tid}/capture",
            "Have the server fetch a copy",
            "JSON",
            query="annotation",
        ),
        Operation("POST /api/remap", "Find a page's passages in its present text", "JSON", "remap"),
        Operation("GET /api/cached/{cid}/metadata", "About a copy", "<cachedRepresentationInfo>"),
        Operation("GET /api/cached/{cid}/stream", "Its bytes", "file", statuses=(200, 206)),
        Operation("GET /api/cached/{cid}/content", "Its image", "file", statuses=(200, 206)),
    ],
    "Notebooks": [
        Operation("GET /api/notebooks", "Those in reach", "<notebookInfoList>", query="access"),
        Operation("GET /api/notebooks/owned", "The caller's own", _REFERENCES),
        Operation("POST /api/notebooks", "Create", _ENVELOPE, "<notebook>, text"),
        Operation(f"GET {_NOTEBOOK}", "Its annotations", _REFERENCES, query=_PAGING),
        Operation(f"PUT {_NOTEBOOK}", "Change", _ENVELOPE, "<notebook>, text", "annotation"),
        Operation(f"POST {_NOTEBOOK}", "Create an annotation in it", _ENVELOPE, "<annotation>"),
        Operation(f"DELETE {_NOTEBOOK}", "Delete", statuses=(204,)),
        Operation(f"GET {_NOTEBOOK}/metadata", "Read", "<notebook>"),
        Operation(f"GET {_NOTEBOOK}/readers", "Its readers", _REFERENCES),
        Operation(f"GET {_NOTEBOOK}/writers", "Its writers", _REFERENCES),
        Operation(f"PUT {_NOTEBOOK}/{{aid}}", "File an annotation", _ENVELOPE),
        Operation(f"DELETE {_NOTEBOOK}/{{aid}}", "Take an annotation out", statuses=(204,)),
    ],
    "The annotator's sidebar": [
        Operation(
            "POST /api/annotator/page", "A page's notes, ready to show", "JSON", "page-query"
        ),
        Operation("POST /api/annotator/notes", "Save a draft, at most once", "JSON", "note"),
        Operation("PUT /api/annotator/notes/{aid}", "Edit a note", "JSON", "note"),
        Operation("DELETE /api/annotator/token", "Revoke the caller's token", statuses=(204,)),
    ],
    "Specimen records": [
        Operation("POST /api/records", "Bring records", "JSON", "records"),
        Operation("GET /api/records", "Search records", "JSON", query=_RECORD_FILTERS),
        Operation("POST /api/record-annotations", "Propose a correction", "JSON", "proposal"),
        Operation(
            "GET /api/record-annotations",
            "Search corrections",
            "JSON",
            query=f"{_RECORD_FILTERS} annotator type state",
        ),
        Operation(f"GET {_PROPOSAL}", "Read, with the decisions", "JSON"),
        Operation(f"PUT {_PROPOSAL}", "Change a draft", "JSON", "proposal"),
        Operation(f"POST {_PROPOSAL}/publish", "Publish and freeze a draft", "JSON"),
        Operation(f"POST {_PROPOSAL}/curation", "Decide on its elements", "JSON", "curation"),
        Operation(f"GET {_PROPOSAL}/label", "A determination's label", "PDF"),
        Operation("GET /api/curation/queue", "A curator's queue", "JSON", query="state page limit"),
        Operation("GET /api/curation/accepted", "The accepted corrections", "CSV"),
    ],
    "Subscriptions and the inbox": [
        Operation("GET /api/subscriptions", "What the caller follows", "JSON", query="page limit"),
        Operation("POST /api/subscriptions", "Follow", "JSON", "subscription", statuses=(200, 201)),
        Operation("GET /api/subscriptions/{sid}", "Read", "JSON"),
        Operation("DELETE /api/subscriptions/{sid}", "Stop following", statuses=(204,)),
        Operation("GET /api/inbox", "The caller's notices", "JSON", query="page limit"),
        Operation("POST /api/inbox/read", "Mark some or all as read", "", "ids", statuses=(204,)),
    ],
    "Feeds and SPARQL, with no sign-in for what is published": [
        Operation("GET /feeds/annotations", "A search", "Atom", query=f"{_SEARCH} notebook key"),
        Operation(
            "GET /feeds/corrections",
            "A search of corrections",
            "Atom",
            query=f"{_RECORD_SEARCH} annotator type state key",
        ),
        Operation("GET /sparql", "Query", _RESULTS, query="query format"),
        Operation("POST /sparql", "Query", _RESULTS, "SPARQL", "format"),
    ],
    "Services for portals, with no sign-in": [
        Operation("GET /services/annotations", "All published annotations on records", "JSON"),
        Operation("GET /services/annotations/{name}", "One, by authority/namespace/id", "RDF"),
        Operation(
            "GET /services/records/{name}",
            "A record, by institution/collection/unit[/version/format], or its …/annotations",
            "JSON",
        ),
    ],
    "W3C Web Annotation": [
        Operation("GET /w3c/annotations/", "The collection", _LINKED, query="target page iris"),
        Operation("POST /w3c/annotations/", "Create", "JSON-LD", "JSON-LD", "public", (201,)),
        Operation("GET /w3c/annotations/{aid}", "Read", _LINKED),
        Operation("PUT /w3c/annotations/{aid}", "Replace", "JSON-LD", "JSON-LD"),
        Operation("DELETE /w3c/annotations/{aid}", "Delete", statuses=(204,)),
        Operation("GET /w3c/notebooks/{nid}/", "A notebook", _LINKED, query="target page iris"),
        Operation(
            "POST /w3c/notebooks/{nid}/", "Create and file", "JSON-LD", "JSON-LD", "public", (201,)
        ),
    ],
}
