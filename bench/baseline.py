"""A stock DRF view: a token, one indexed query for ten rows, a serializer, the XML renderer.

Its querysets are Django's own, which reuse no SQL.
"""

from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.urls import path
from rest_framework import generics, serializers
from rest_framework.authentication import TokenAuthentication
from rest_framework_xml.renderers import XMLRenderer

from annotations.models import Annotation
from annotator.library import recent
from annotator.library.views import home
from dwan_site import urls
from principals.models import Token
from principals.tokens import digest_of


class StockTokenAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> Any:
        token = Token._base_manager.select_related("principal").get(digest=digest_of(key))
        return token.principal, token


class RowSerializer(serializers.ModelSerializer):
    class Meta:
        model = Annotation
        fields = ["uuid", "owner", "headline", "modified"]


class BaselineView(generics.ListAPIView):
    authentication_classes = [StockTokenAuthentication]
    permission_classes = []
    renderer_classes = [XMLRenderer]
    serializer_class = RowSerializer

    def get_queryset(self) -> Any:
        return Annotation._base_manager.filter(pk__gte=self.kwargs["first"]).order_by("pk")[:10]


def first_visit(request: HttpRequest) -> HttpResponseBase:
    """The home page for someone who has not seen any of its documents of late."""
    recent.documents.clear()
    return home(request)


urlpatterns = [
    path("baseline/<int:first>", BaselineView.as_view()),
    *urls.urlpatterns,
    path("first-visit", first_visit),
]
