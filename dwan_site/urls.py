from django.conf import settings
from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path, re_path
from django.views.generic import RedirectView

from annotator.urls import busiest
from dwan_site import health, observing, views
from dwan_site.api import ProjectInfoViewSet
from dwan_wire.http.routes import route

site_patterns: list[URLPattern | URLResolver] = [
    # First, since patterns are tried in order and most requests are for these.
    *busiest,
    path("", include("annotations.urls")),
    path("healthz", health.healthz),
    path("readyz", health.readyz),
    path("metrics", observing.metrics),
    path("admin", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/login/", views.admin_sign_in),
    path("admin/password_change/", RedirectView.as_view(pattern_name="password")),
    path("admin/", admin.site.urls),
    re_path(r"^api/?\Z", views.api_index, name="api"),
    re_path(r"^SCHEMA/(?P<name>DASISH-schema\.xsd|xml\.xsd)/?\Z", views.schema, name="schema"),
    re_path(r"^api/docs/?\Z", views.api_docs, name="api-docs"),
    path("api/openapi.json", views.openapi, name="openapi"),
    route("projectinfo/version", ProjectInfoViewSet, get="show_version"),
    path("", include("principals.urls")),
    path("", include("cache_store.urls")),
    path("", include("notebooks.urls")),
    path("", include("records.urls")),
    path("", include("subscriptions.urls")),
    path("", include("annotator.urls")),
]

_base = settings.DWAN_BASE_PATH.removeprefix("/")
urlpatterns = [
    path(f"{_base}/" if _base else "", include(site_patterns)),
    re_path(rf"^(?:{_base})?\Z", RedirectView.as_view(pattern_name="home")),
]

handler400 = views.bad_request
handler404 = views.not_found
