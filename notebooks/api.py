from django.http import HttpResponse
from rest_framework.request import Request
from rest_framework.response import Response

from annotations.dwan.reading import ANNOTATION, read_annotation
from annotations.dwan.writing import actions_after
from annotations.lookups import targets_of
from dwan_wire.errors import BadInput, NotFound, quoted
from dwan_wire.hrefs import href, parse_id, referenced_id
from dwan_wire.http.describing import ENVELOPE, REFERENCES, TEXT, Operation, number, one_of, xml
from dwan_wire.http.query import Query
from dwan_wire.xml.parsing import Element
from dwan_wire.xml.writing import element, envelope, reference_list
from notebooks import services
from notebooks.documents import notebook_element, notebook_info, read_notebook
from notebooks.models import Notebook
from principals.api import SignedInViewSet
from principals.documents import unknown_principal_actions
from principals.levels import Level
from principals.sharing import permissions_of

_ORDERINGS = {"dc:created": "created", "dc:modified": "modified", "dc:title": "sort_key"}
_LISTING = {
    "maximumAnnotations": number(-1, "How many; -1 is all"),
    "startAnnotation": number(-1, "How many to skip"),
    "orderby": one_of(_ORDERINGS, "The order"),
    "descending": one_of(("true", "false"), "Reverse the order"),
}
_ACCESS = {"access": one_of(("read", "write"), "The caller's least level")}
_NOTEBOOK = xml("notebook", "<title>Birds</title>") | TEXT


class NotebookViewSet(SignedInViewSet):
    section = "Notebooks"

    @Operation("Those in reach", xml("notebookInfoList"), query=_ACCESS)
    def list_accessible(self, request: Request) -> Response:
        access = Query(request._request).choice("access", ("read", "write"), default="read")
        notebooks = Notebook.objects.listed(self.caller, Level[access.upper()])
        infos = map(notebook_info, notebooks.select_related("owner").order_by("pk"))
        return Response(element("notebookInfoList", *infos))

    @Operation("The caller's own", REFERENCES)
    def list_owned(self, request: Request) -> Response:
        owned = Notebook.objects.filter(owner=self.caller).order_by("pk")
        return Response(reference_list("referenceList", (notebook.href for notebook in owned)))

    @Operation("Create", ENVELOPE, _NOTEBOOK)
    def create(self, request: Request) -> Response:
        written = services.create_notebook(self.caller, read_notebook(self.xml_or_text_body()))
        actions = unknown_principal_actions(written.unknown_principals)
        return self._envelope(written.notebook, actions, Location=written.notebook.href)

    @Operation("Its annotations", REFERENCES, query=_LISTING)
    def annotations(self, request: Request, nid: str) -> Response:
        notebook, query = self._fetch(nid), Query(request._request)
        ordering = query.choice("orderBy", _ORDERINGS, default="dc:created")
        ordering = query.choice("orderby", _ORDERINGS, default=ordering)
        descending = (
            query.choice("orderingMode", ("0", "1"), default="0") == "1"
            or query.choice("descending", ("false", "true"), default="false") == "true"
        )
        sign = "-" if descending else ""
        order = (f"{sign}{_ORDERINGS[ordering]}", f"{sign}pk")
        ordered = notebook.annotations_for(self.caller).order_by(*order)
        start = max(query.number("startAnnotation", minimum=-1) or 0, 0)
        count = query.number("maximumAnnotations", minimum=-1)
        end = None if count is None or count == -1 else start + count
        ids = ordered.values_list("uuid", flat=True)[start:end]
        hrefs = (href("annotations", uuid) for uuid in ids)
        return Response(reference_list("referenceList", hrefs), headers={"ETag": notebook.etag})

    @Operation("Read", xml("notebook"))
    def metadata(self, request: Request, nid: str) -> Response:
        notebook = self._fetch(nid)
        return Response(self._element(notebook), headers={"ETag": notebook.etag})

    @Operation("Its readers", REFERENCES)
    def readers(self, request: Request, nid: str) -> Response:
        return self._holders(nid, Level.READ)

    @Operation("Its writers", REFERENCES)
    def writers(self, request: Request, nid: str) -> Response:
        return self._holders(nid, Level.WRITE)

    @Operation("Change", ENVELOPE, _NOTEBOOK, {"annotation": "The annotation to file"})
    def update(self, request: Request, nid: str) -> Response:
        if reference := Query(request._request).get("annotation"):
            if not (aid := referenced_id("annotations", reference)):
                raise NotFound(f"annotation={quoted(reference)} is not an annotation's id or href.")
            return self.file_annotation(request, nid, str(aid))
        uuid = self._fetch(nid, Level.ALL).uuid
        if (document := self.xml_or_text_body()) == "":
            raise BadInput("The body is empty. Send a title, <notebookInfo> or <notebook>.")
        draft = read_notebook(document)
        written = services.update_notebook(self.caller, uuid, draft, self.if_match)
        actions = unknown_principal_actions(written.unknown_principals)
        return self._envelope(written.notebook, actions)

    @Operation("Delete")
    def destroy(self, request: Request, nid: str) -> HttpResponse:
        services.delete_notebook(self.caller, parse_id(nid), self.if_match)
        return HttpResponse(status=204)

    @Operation("Create an annotation in it", ENVELOPE, ANNOTATION)
    def create_annotation(self, request: Request, nid: str) -> Response:
        uuid = self._fetch(nid, Level.WRITE).uuid
        draft = read_annotation(self.xml_body())
        notebook, written = services.create_annotation_in(self.caller, uuid, draft, self.if_match)
        actions = actions_after(written, targets_of(written.annotation))
        return self._envelope(notebook, actions, Location=written.annotation.href)

    @Operation("File an annotation", ENVELOPE)
    def file_annotation(self, request: Request, nid: str, aid: str) -> Response:
        ids = parse_id(nid), parse_id(aid)
        notebook = services.file_annotation(self.caller, *ids, self.if_match)
        return self._envelope(notebook, [])

    @Operation("Take an annotation out")
    def remove_annotation(self, request: Request, nid: str, aid: str) -> HttpResponse:
        services.remove_annotation(self.caller, parse_id(nid), parse_id(aid), self.if_match)
        return HttpResponse(status=204)

    def _fetch(self, nid: str, level: Level = Level.READ) -> Notebook:
        return Notebook.objects.fetch(self.caller, parse_id(nid), level)

    def _holders(self, nid: str, least: Level) -> Response:
        notebook = self._fetch(nid)
        rows = {notebook.owner.href: Level.ALL} | permissions_of(notebook).rows
        holders = (
            principal
            for principal, level in rows.items()
            if max(level, notebook.public_level) >= least or principal == notebook.owner.href
        )
        return Response(reference_list("referenceList", holders))

    def _element(self, notebook: Notebook) -> Element:
        readable = notebook.annotations_for(self.caller).order_by("created", "pk")
        return notebook_element(notebook, readable.values_list("uuid", flat=True))

    def _envelope(self, notebook: Notebook, actions: list[Element], **headers: str) -> Response:
        document = envelope(self._element(notebook), actions)
        return Response(document, headers={"ETag": notebook.etag, **headers})
