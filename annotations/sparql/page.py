"""The query page."""

from itertools import islice
from typing import IO, Any

from django.contrib.auth import get_user
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from pyoxigraph import QueryBoolean, QueryResultsFormat, parse_query_results

from annotations.sparql.querying import Question, answer
from annotations.sparql.terms import PREFIXES
from dwan_wire.errors import Refusal

_MOST_ROWS = 500
_MOST_TURTLE_BYTES = 200_000
_TURTLE = "text/turtle"

EXAMPLES = {
    "The newest annotations": """\
SELECT ?annotation ?headline ?name ?created WHERE {
  ?annotation a oa:Annotation ; dcterms:created ?created ; oa:annotatedBy/foaf:name ?name .
  OPTIONAL { ?annotation rdfs:label ?headline }
}
ORDER BY DESC(?created) LIMIT 20""",
    "The most annotated pages": """\
SELECT ?page (COUNT(DISTINCT ?annotation) AS ?annotations) WHERE {
  ?annotation oa:hasTarget/oa:hasSource? ?page .
  FILTER (isIRI(?page) && NOT EXISTS { ?page oa:hasSource [] })
  FILTER NOT EXISTS { ?page a oa:Annotation }
}
GROUP BY ?page ORDER BY DESC(?annotations) LIMIT 20""",
    "Notes with a word": """\
SELECT ?annotation ?text WHERE {
  ?annotation oa:bodyValue|oa:hasBody/rdf:value ?text .
  FILTER CONTAINS(LCASE(?text), "owl")
}
LIMIT 20""",
    "Corrections and their decisions": """\
SELECT ?specimen ?element ?value ?decision WHERE {
  ?target oa:hasSource ?specimen ; oa:hasSelector/rdfs:label ?element .
  [] oa:hasScope ?target ; oa:hasSource/rdf:value ?value .
  OPTIONAL { [] oa:hasScope ?target ; oa:hasSource/decision:has_result ?decision }
}
LIMIT 50""",
    "One annotation as a graph": """\
CONSTRUCT { ?s ?p ?o } WHERE {
  { SELECT ?graph WHERE { GRAPH ?graph { [] a oa:Annotation } } LIMIT 1 }
  GRAPH ?graph { ?s ?p ?o }
}""",
}


def query_page(request: HttpRequest, query: str) -> HttpResponse:
    context: dict[str, Any] = {"query": query, "examples": EXAMPLES, "prefixes": PREFIXES}
    status, request.user = 200, get_user(request)  # For the menu alone.
    try:
        if query:
            question = Question(query, QueryResultsFormat.JSON.media_type, _TURTLE)
            results, media_type = answer(question)
            with results:
                context |= _graph(results) if media_type == _TURTLE else _table(results)
        else:
            context["query"] = next(iter(EXAMPLES.values()))
    except Refusal as refusal:
        context["error"], status = str(refusal), refusal.status
    return render(request, "annotations/sparql.html", context, status=status)


def _graph(results: IO[bytes]) -> dict[str, Any]:
    turtle = results.read(_MOST_TURTLE_BYTES).decode(errors="ignore")
    return {"text": turtle or "No triples.", "is_graph": True, "is_cut": bool(results.read(1))}


def _table(results: IO[bytes]) -> dict[str, Any]:
    solutions = parse_query_results(results, QueryResultsFormat.JSON)
    if isinstance(solutions, QueryBoolean):
        return {"text": "Yes." if solutions else "No."}
    rows = [
        ["" if term is None else getattr(term, "value", term) for term in solution]
        for solution in islice(solutions, _MOST_ROWS + 1)
    ]
    return {
        "columns": [variable.value for variable in solutions.variables],
        "rows": rows[:_MOST_ROWS],
        "is_cut": len(rows) > _MOST_ROWS,
    }
