from django.http import HttpResponse
from rest_framework.request import Request

from annotations.w3c.api import ContainerViewSet
from dwan_wire.hrefs import parse_id
from notebooks import services
from notebooks.models import Notebook
from principals.levels import Level


class NotebookContainerViewSet(ContainerViewSet):
    def describe_notebook(self, request: Request, nid: str) -> HttpResponse:
        notebook = Notebook.objects.fetch(self.visitor, parse_id(nid))
        return self.container_response(notebook.annotations_for(self.visitor), str(notebook))

    def create_in_notebook(self, request: Request, nid: str) -> HttpResponse:
        uuid = Notebook.objects.fetch(self.caller, parse_id(nid), Level.WRITE).uuid
        _, written = services.create_annotation_in(self.caller, uuid, self.posted_draft(Level.NONE))
        return self.annotation_response(written.annotation, status=201)
