from django.urls import path

from cache_store import views
from cache_store.api import CachedRepresentationViewSet
from cache_store.archives.memento import MementoViewSet
from cache_store.json_api import PagesViewSet
from dwan_wire.http.routes import route

urlpatterns = [
    route(
        "targets/<tid>/fragment/<fragment...>/cached", CachedRepresentationViewSet, post="create"
    ),
    route("targets/<tid>/cached/<cid>", CachedRepresentationViewSet, delete="destroy"),
    route("cached/<cid>/metadata", CachedRepresentationViewSet, get="metadata"),
    route("cached/<cid>/stream", CachedRepresentationViewSet, get="stream"),
    route("cached/<cid>/content", CachedRepresentationViewSet, get="image"),
    route("cached/<cid>/text", CachedRepresentationViewSet, get="text"),
    route("memento/timegate/<link...>", MementoViewSet, name="timegate", get="timegate"),
    route("memento/timemap/<link...>", MementoViewSet, name="timemap", get="timemap"),
    route("remap", PagesViewSet, post="remap"),
    route("targets/<tid>/capture", PagesViewSet, post="capture"),
    path("cached/<uuid:cid>/file", views.file, name="cached-file"),
    path("versions", views.timeline, name="timeline"),
    path("annotations/<uuid:aid>/targets/<uuid:tid>", views.compare, name="compare"),
    path("annotations/<uuid:aid>/targets/<uuid:tid>/capture", views.capture_target, name="capture"),
]
