"""The SPARQL 1.1 Protocol's query operation. It is public, and never looks at who is asking."""

from urllib.parse import parse_qs

from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from rest_framework.permissions import AllowAny
from rest_framework.request import Request

from annotations.sparql.page import query_page
from annotations.sparql.querying import Question, answer
from dwan_wire.errors import BadInput, Forbidden, UnsupportedType
from dwan_wire.http.describing import Operation, content, one_of, shape
from dwan_wire.http.negotiation import preferred_type
from dwan_wire.http.query import Query
from dwan_wire.http.viewsets import DwanViewSet
from dwan_wire.limits import read_document
from dwan_wire.text import clean_text, decode_plain_text

_TABLE_TYPES = (
    *("application/sparql-results+json", "application/sparql-results+xml"),
    *("text/csv", "text/tab-separated-values", "application/json", "application/xml"),
)
_GRAPH_TYPES = (
    *("text/turtle", "application/n-triples", "application/rdf+xml", "application/ld+json"),
    *("application/n-quads", "application/trig"),
)
_FORMATS = {
    "json": (_TABLE_TYPES[0], "application/ld+json"),
    "xml": (_TABLE_TYPES[1], "application/rdf+xml"),
    "csv": ("text/csv", "text/turtle"),
    "tsv": ("text/tab-separated-values", "text/turtle"),
    "turtle": (_TABLE_TYPES[0], "text/turtle"),
}
_FORM, _QUERY = "application/x-www-form-urlencoded", "application/sparql-query"
_RESULTS = content(*_TABLE_TYPES, *_GRAPH_TYPES, schema={})
_SENT = content(_FORM, schema=shape("query"), example={"query": "ASK {}"}) | content(_QUERY)
_FORMAT = {"format": one_of(_FORMATS, "In place of Accept")}


class SparqlViewSet(DwanViewSet):
    section = "SPARQL, with no sign-in"
    authentication_classes = []
    permission_classes = [AllowAny]

    @Operation("Query", _RESULTS, query={"query": "A SPARQL 1.1 query", **_FORMAT})
    def query(self, request: Request) -> HttpResponseBase:
        raw = request._request
        parameters = _parameters(raw)
        text, name = parameters.get("query") or "", parameters.choice("format", _FORMATS, "")
        if (
            not name
            and preferred_type(raw, (*_TABLE_TYPES, *_GRAPH_TYPES, "text/html")) == "text/html"
        ):
            return query_page(raw, text)
        if len(parameters.all("query")) != 1:
            raise BadInput("Send one query, as in ?query=ASK%7B%7D.")
        table_type, graph_type = _FORMATS.get(name) or (
            preferred_type(raw, _TABLE_TYPES),
            preferred_type(raw, _GRAPH_TYPES),
        )
        graphs = (parameters.all(f"{kind}-graph-uri") for kind in ("default", "named"))
        results, media_type = answer(Question(text, table_type, graph_type, *graphs))
        response = FileResponse(results, content_type=f"{media_type}; charset=utf-8")
        del response["Content-Disposition"]
        response.block_size = 2**16
        return response

    @Operation("Query", _RESULTS, _SENT, _FORMAT)
    def query_by_post(self, request: Request) -> HttpResponseBase:
        return self.query(request)

    def finalize_response(self, request: Request, response: HttpResponse, **_: str) -> HttpResponse:  # type: ignore[override]
        response["Access-Control-Allow-Origin"] = "*"
        response["Access-Control-Allow-Headers"] = "Accept, Content-Type"
        response["Vary"] = "Accept"
        response.setdefault("Cache-Control", "no-cache")
        if response.status_code == 503:
            response["Retry-After"] = "5"
        return response


def _parameters(request: HttpRequest) -> Query:
    parameters, kind = Query(request), request.content_type
    if request.method == "POST":
        charset = (request.content_params or {}).get("charset")
        body = decode_plain_text(read_document(request), charset)
        if kind == _FORM:
            parameters.values |= parse_qs(body)
        elif kind in (_QUERY, "application/sparql-update"):
            parameters.values["query" if kind == _QUERY else "update"] = [body]
        else:
            raise UnsupportedType(f"Send the query as {_QUERY}, or in a form's field 'query'.")
    if "update" in parameters.values:
        raise Forbidden("Updates are refused: this endpoint is read-only.")
    # A query that was saved in a file may start with a byte-order mark.
    queries = parameters.values.get("query", [])
    parameters.values["query"] = [clean_text(query).removeprefix("\ufeff") for query in queries]
    return parameters
