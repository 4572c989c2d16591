from django.urls import path, re_path

from annotator import connecting, views
from annotator.api import SidebarViewSet
from dwan_wire.routes import route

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
    path("annotator/<path:name>", views.client_file, name="annotator-file"),
]
