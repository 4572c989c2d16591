from annotations.dwan.api import AnnotationViewSet, TargetViewSet
from dwan_wire.routes import route

urlpatterns = [
    route("annotations", AnnotationViewSet, get="search", post="create"),
    route("annotations/<aid>", AnnotationViewSet, get="retrieve", put="update", delete="destroy"),
    route("annotations/<aid>/body", AnnotationViewSet, put="update_body"),
    route("annotations/<aid>/headline", AnnotationViewSet, put="update_headline"),
    route("annotations/<aid>/targets", AnnotationViewSet, get="targets"),
    route("annotations/<aid>/history", AnnotationViewSet, get="history"),
    route(
        "annotations/<aid>/permissions",
        AnnotationViewSet,
        get="permissions",
        put="update_permissions",
    ),
    route("annotations/<aid>/permissions/<prid>", AnnotationViewSet, put="update_grant"),
    route("annotations/<aid>/principal/<prid>/delete", AnnotationViewSet, delete="destroy_grant"),
    route("targets/<tid>", TargetViewSet, get="retrieve"),
    route("targets/<tid>/versions", TargetViewSet, get="versions"),
]
