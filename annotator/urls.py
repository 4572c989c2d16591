from django.urls import path, re_path

from annotator import views
from annotator.groups import views as groups
from annotator.library import document_views as document
from annotator.library import specimens
from annotator.library import version_views as versions
from annotator.library import views as library
from annotator.library.api import LibraryViewSet
from annotator.paged import views as paged
from annotator.reader import links
from annotator.reader import views as reader
from annotator.sidebar import connecting
from annotator.sidebar.api import SidebarViewSet
from annotator.sidebar.discussion import DiscussionViewSet
from annotator.timeline import views as timed
from dwan_wire.http.routes import route

busiest = [
    route("annotator/page", SidebarViewSet, post="page"),
    path("", library.home, name="home"),
]

urlpatterns = [
    path("documents", library.documents, name="documents"),
    path("documents/<slug:key>", document.document_page, name="document"),
    path("documents/<slug:key>/share", document.share, name="document-share"),
    path("documents/<slug:key>/file", document.file, name="document-file"),
    path("documents/<slug:key>/follow", document.follow, name="document-follow"),
    path("documents/<slug:key>/export", document.export, name="document-export"),
    path("documents/<slug:key>/delete", document.delete, name="document-delete"),
    path("documents/<slug:key>/version", versions.bring, name="document-version"),
    path("groups/<uuid:gid>/documents", groups.add_documents, name="group-documents"),
    path("groups/<uuid:gid>/documents/<slug:key>", groups.change_document, name="group-document"),
    path("groups/<uuid:gid>/notebooks/<uuid:nid>", groups.take_out_notebook, name="group-notebook"),
    path("notebooks/<uuid:nid>/warc", document.export_notebook, name="notebook-warc"),
    path(
        "records/<uuid:cid>/images/<int:number>/annotate",
        specimens.annotate_image,
        name="record-image-annotate",
    ),
    route("documents", LibraryViewSet, get="list_documents", post="create"),
    route("warc", LibraryViewSet, get="warc"),
    route("cached/<cid>/annotated", LibraryViewSet, get="annotated"),
    route("tags", LibraryViewSet, get="tags"),
    route("annotator/places", SidebarViewSet, post="places"),
    route("annotator/notes", SidebarViewSet, post="create"),
    route("annotator/notes/<aid>", SidebarViewSet, put="update"),
    route("annotator/notes/<aid>/readers", SidebarViewSet, post="add_reader"),
    route("annotator/people", SidebarViewSet, post="people"),
    route("annotator/preview", SidebarViewSet, post="preview"),
    route("annotations/<aid>/resolved", DiscussionViewSet, put="resolve", delete="reopen"),
    route("annotations/<aid>/hidden", DiscussionViewSet, put="hide", delete="show"),
    route("annotations/<aid>/groups/<gid>", DiscussionViewSet, delete="take_out"),
    route("annotations/<aid>/reports", DiscussionViewSet, post="report"),
    route("annotator/token", SidebarViewSet, delete="revoke_token"),
    re_path(r"^annotator/?\Z", views.start, name="annotator"),
    path("annotator/connect", connecting.begin),
    path("annotator/extension", connecting.connect_extension),
    path("annotator/agree", connecting.agree, name="annotator-agree"),
    path("annotator/copy/<uuid:cid>", reader.former_annotating_page, name="annotator-copy"),
    path("annotator/copy/<uuid:cid>/document", reader.former_document, name="annotator-document"),
    re_path(r"^annotator/(?P<browser>chrome|firefox)\.zip\Z", views.extension, name="extension"),
    path("annotations/<uuid:aid>/place", links.place, name="annotation-place"),
    path("cached/<uuid:cid>", reader.reader, name="cached"),
    path("cached/<uuid:cid>/document", reader.document, name="cached-document"),
    path("cached/<uuid:cid>/parts/<path:name>", reader.part),
    path("cached/<uuid:cid>/notes", versions.carry, name="carry"),
    path("cached/<uuid:cid>/pages/<int:number>/picture", paged.picture, name="page-picture"),
    path("cached/<uuid:cid>/pages/<int:number>/layer", paged.layer),
    path("cached/<uuid:cid>/find", paged.find),
    path("cached/<uuid:cid>/selectors", paged.selectors),
    path("cached/<uuid:cid>/comments", timed.comments, name="timed-comments"),
    path("cached/<uuid:cid>/place", timed.place, name="timed-place"),
    path("cached/<uuid:cid>/comment", timed.comment, name="timed-comment"),
    path("cached/<uuid:cid>/answer", timed.answer, name="timed-answer"),
    path("cached/<uuid:cid>/recording", timed.add_recording, name="timed-recording"),
    path("annotator/<path:name>", views.client_file, name="annotator-file"),
]
