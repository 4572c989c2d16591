from django.urls import path

from dwan_wire.http.routes import route
from notebooks import views
from notebooks.api import NotebookViewSet
from notebooks.w3c import NotebookContainerViewSet

_ONE = {"get": "annotations", "put": "update", "post": "create_annotation", "delete": "destroy"}
_CONTAINER = {"get": "describe_notebook", "post": "create_in_notebook"}

urlpatterns = [
    route("notebooks", NotebookViewSet, get="list_accessible", post="create"),
    route("notebooks/owned", NotebookViewSet, get="list_owned"),
    route("notebooks/<nid>", NotebookViewSet, **_ONE),
    route("notebooks/<nid>/metadata", NotebookViewSet, get="metadata"),
    route("notebooks/<nid>/readers", NotebookViewSet, get="readers"),
    route("notebooks/<nid>/writers", NotebookViewSet, get="writers"),
    route(
        "notebooks/<nid>/<aid>", NotebookViewSet, put="file_annotation", delete="remove_annotation"
    ),
    route("notebooks/<nid>/", NotebookContainerViewSet, under="w3c/", **_CONTAINER),
    path("notebooks", views.notebook_list, name="notebooks"),
    path("notebooks/file", views.file_annotations, name="notebook-file"),
    path("notebooks/<uuid:nid>", views.notebook_page, name="notebook"),
    path("notebooks/<uuid:nid>/permissions", views.permissions, name="notebook-permissions"),
    path("notebooks/<uuid:nid>/delete", views.delete, name="notebook-delete"),
    path("notebooks/<uuid:nid>/<uuid:aid>/remove", views.remove_annotation, name="notebook-remove"),
]
