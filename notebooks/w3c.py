from django.http import HttpResponse
from rest_framework.request import Request

from annotations.w3c.api import CREATING, LISTING, ContainerViewSet
from annotations.w3c.responses import LINKED_DATA, SENT
from dwan_wire.hrefs import parse_id
from dwan_wire.http.describing import Operation
from notebooks import services
from notebooks.models import Notebook
from principals.levels import Level


class NotebookContainerViewSet(ContainerViewSet):
    @Operation("A notebook", LINKED_DATA, query=LISTING)
    def describe_notebook(self, request: Request, nid: str) -> HttpResponse:
        notebook = Notebook.objects.fetch(self.visitor, parse_id(nid))
        return self.container_response(notebook.annotations_for(self.visitor), str(notebook))

    @Operation("Create and file", LINKED_DATA, SENT, CREATING, (201,))
    def create_in_notebook(self, request: Request, nid: str) -> HttpResponse:
        uuid = Notebook.objects.fetch(self.caller, parse_id(nid), Level.WRITE).uuid
        _, written = services.create_annotation_in(self.caller, uuid, self.posted_draft(Level.NONE))
        return self.created_response(written)
