from dwan_wire.routes import route
from notebooks.api import NotebookViewSet

urlpatterns = [
    route("notebooks", NotebookViewSet, get="list_accessible", post="create"),
    route("notebooks/owned", NotebookViewSet, get="list_owned"),
    route(
        "notebooks/<nid>",
        NotebookViewSet,
        get="annotations",
        put="update",
        post="create_annotation",
        delete="destroy",
    ),
    route("notebooks/<nid>/metadata", NotebookViewSet, get="metadata"),
    route("notebooks/<nid>/readers", NotebookViewSet, get="readers"),
    route("notebooks/<nid>/writers", NotebookViewSet, get="writers"),
    route(
        "notebooks/<nid>/<aid>", NotebookViewSet, put="file_annotation", delete="remove_annotation"
    ),
]
