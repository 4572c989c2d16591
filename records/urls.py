from django.urls import path, re_path

from dwan_wire.http.routes import route
from records.api.annotations import RecordAnnotationViewSet
from records.api.portals import PortalViewSet
from records.api.records import RecordViewSet
from records.views import bringing, browsing, curating, editing, images

urlpatterns = [
    route("records", RecordViewSet, get="search", post="create"),
    route("record-annotations", RecordAnnotationViewSet, get="search", post="create"),
    route("record-annotations/<aid>", RecordAnnotationViewSet, get="retrieve", put="update"),
    route("record-annotations/<aid>/publish", RecordAnnotationViewSet, post="publish"),
    route("record-annotations/<aid>/curation", RecordAnnotationViewSet, post="curate"),
    route("record-annotations/<aid>/label", RecordAnnotationViewSet, get="label"),
    route("curation/queue", RecordAnnotationViewSet, get="queue"),
    route("curation/accepted", RecordAnnotationViewSet, get="accepted"),
    route("curation/archive", RecordAnnotationViewSet, get="archive"),
    route("annotations", PortalViewSet, under="services/", get="annotations"),
    route("annotations/<name...>", PortalViewSet, under="services/", get="annotation"),
    route("records/<name...>", PortalViewSet, under="services/", get="record"),
    re_path(r"^AnnoSys/?\Z", bringing.portal, name="portal"),
    path("records", browsing.records, name="records"),
    path("records/upload", bringing.upload, name="record-upload"),
    path("records/annotate", editing.create, name="record-editor"),
    path("records/annotations", browsing.annotations, name="record-annotations"),
    path("records/<uuid:cid>", browsing.record, name="record"),
    path("records/<uuid:cid>/current", browsing.supersede, name="record-supersede"),
    path("records/<uuid:cid>/images/<int:number>", images.fetch, name="record-image"),
    path("records/images/<uuid:cid>", images.picture, name="record-picture"),
    path("annotations/<uuid:aid>/correct", editing.edit, name="record-draft"),
    path("annotations/<uuid:aid>/publish", editing.publish, name="record-publish"),
    path("annotations/<uuid:aid>/curate", curating.decide, name="curate"),
    path("annotations/<uuid:aid>/label.pdf", curating.label, name="label"),
    path("curation", curating.queue, name="queue"),
    path("curation/accepted.csv", curating.accepted, name="accepted"),
    path("curation/accepted.zip", curating.archive, name="accepted-archive"),
]
