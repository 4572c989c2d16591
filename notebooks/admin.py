from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from dwan_wire import timestamps
from notebooks.models import Filing, Notebook, NotebookGrant
from principals.admin import base


class Filings(base.ExistingRows):
    model, related = Filing, ("annotation", "notebook", "filed_by")
    fields = readonly_fields = ("annotation", "filed_by", "created")


@admin.register(Notebook)
class NotebookAdmin(base.BaseAdmin):
    href_kind = "notebooks"
    list_display = ["__str__", "owner", "public_level", "created", "modified"]
    list_select_related = ["owner"]
    list_filter = ["public_level", "created"]
    search_fields = ["title", "owner__username"]
    autocomplete_fields = ["owner"]
    readonly_fields = ["uuid", "created", "modified"]
    inlines = [*base.grant_inlines(NotebookGrant), Filings]

    def save_model(self, request: HttpRequest, obj: Notebook, form: Any, change: bool) -> None:
        obj.modified = timestamps.later_than(obj.modified)
        obj.save()

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> base.Preview:
        doomed = base.as_queryset(Notebook, objs)
        filings = Filing.objects.filter(notebook__in=doomed)
        counts = {"notebooks": doomed.count(), "filings": filings.count()}
        return base.preview(doomed[:100], counts, ["Kept: the annotations that are filed."])


@admin.register(NotebookGrant)
class NotebookGrantAdmin(base.BaseAdmin):
    list_display = ["notebook", "principal", "level"]
    list_select_related = ["notebook", "principal"]
    list_filter = ["level"]
    search_fields = ["notebook__title", "principal__username", "principal__display_name"]
    autocomplete_fields = ["notebook", "principal"]


@admin.register(Filing)
class FilingAdmin(base.BaseAdmin):
    list_display = ["annotation", "notebook", "filed_by", "created"]
    list_select_related = ["annotation", "notebook", "filed_by"]
    list_filter = ["created"]
    search_fields = ["notebook__title", "annotation__headline", "filed_by__username"]
    autocomplete_fields = ["annotation", "notebook", "filed_by"]
