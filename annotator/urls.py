from django.urls import path, re_path

from annotator import connecting, views
from annotator.api import SidebarViewSet
from annotator.timed import views as timed
from dwan_wire.http.routes import route

urlpatterns = [
    route("annotator/page", SidebarViewSet, post="page"),
    route("annotator/notes", SidebarViewSet, post="create"),
    route("annotator/notes/<aid>", SidebarViewSet, put="update"),
    route("annotator/token", SidebarViewSet, delete="revoke_token"),
    re_path(r"^annotator/?\Z", views.start, name="annotator"),
    path("annotator/connect", connecting.begin),
    path("annotator/extension", connecting.connect_extension),
    path("annotator/agree", connecting.agree, name="annotator-agree"),
    path("annotator/copy/<uuid:cid>", views.annotate_copy, name="annotator-copy"),
    path("annotator/copy/<uuid:cid>/document", views.unmarked_copy, name="annotator-document"),
    re_path(r"^annotator/(?P<browser>chrome|firefox)\.zip\Z", views.extension, name="extension"),
    path("cached/<uuid:cid>", timed.viewer, name="cached"),
    path("cached/<uuid:cid>/comments", timed.comments, name="timed-comments"),
    path("cached/<uuid:cid>/place", timed.place, name="timed-place"),
    path("cached/<uuid:cid>/comment", timed.comment, name="timed-comment"),
    path("cached/<uuid:cid>/answer", timed.answer, name="timed-answer"),
    path("cached/<uuid:cid>/recording", timed.add_recording, name="timed-recording"),
    path("annotator/<path:name>", views.client_file, name="annotator-file"),
]
