from cache_store.api import CachedRepresentationViewSet
from dwan_wire.routes import route

urlpatterns = [
    route(
        "targets/<tid>/fragment/<fragment...>/cached", CachedRepresentationViewSet, post="create"
    ),
    route("targets/<tid>/cached/<cid>", CachedRepresentationViewSet, delete="destroy"),
    route("cached/<cid>/metadata", CachedRepresentationViewSet, get="metadata"),
    route("cached/<cid>/stream", CachedRepresentationViewSet, get="stream"),
    route("cached/<cid>/content", CachedRepresentationViewSet, get="image"),
]
