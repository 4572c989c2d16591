from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from principals.admin import base
from records.documents.document import tidy_id
from records.importing.providers import provider_key
from records.models import CuratorRole, Record, RecordAnnotation, RecordImage, RecordVersion


class CuratorRoleForm(forms.ModelForm):
    def clean(self) -> None:
        for name in self.cleaned_data.keys() & {"institution", "collection", "unit"}:
            self.cleaned_data[name] = tidy_id(self.cleaned_data[name])


@admin.register(CuratorRole)
class CuratorRoleAdmin(base.BaseAdmin):
    form = CuratorRoleForm
    list_display = ["principal", "institution", "collection", "unit"]
    list_select_related = ["principal"]
    search_fields = ["principal__username", "principal__display_name", "institution", "collection"]
    autocomplete_fields = ["principal"]

    def save_model(self, request: HttpRequest, obj: CuratorRole, form: Any, change: bool) -> None:
        obj.save()
        ids = {name: getattr(obj, name) for name in ("institution", "collection", "unit")}
        if not Record.objects.filter(
            **{name: value for name, value in ids.items() if value}
        ).exists():
            warning = f"No record of “{obj}” is here yet. The role will cover those that arrive."
            self.message_user(request, warning, "warning")


class Versions(base.Unchangeable, base.Undeletable, base.ExistingRows):
    model, related, show_change_link = RecordVersion, ("record", "cached"), True
    fields = readonly_fields = ("number", "format", "name", "source")


@admin.register(Record)
class RecordAdmin(base.BaseAdmin):
    list_display = ["unit", "collection", "institution", "provider"]
    search_fields = ["unit", "collection", "institution"]
    readonly_fields = ["institution", "collection", "unit"]
    fields = [*readonly_fields, "provider"]
    inlines = [Versions]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Record, form: Any, change: bool) -> None:
        obj.provider = obj.provider and provider_key(obj.provider)
        obj.save(update_fields=["provider"])

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> base.Preview:
        doomed = base.as_queryset(Record, objs)
        return _preview(doomed, RecordVersion.objects.filter(record__in=doomed))


@admin.register(RecordVersion)
class RecordVersionAdmin(base.Unchangeable, base.BaseAdmin):
    list_display = ["record", "number", "format", "name", "supplier", "source"]
    list_select_related = ["record", "cached__uploader"]
    search_fields = ["record__unit", "name", "source", "cached__uploader__username"]
    fields = ["record", "number", "format", "name", "supplier", "source", "cached"]

    def supplier(self, version: RecordVersion) -> str:
        return str(version.cached.uploader or "")

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> base.Preview:
        doomed = base.as_queryset(RecordVersion, objs)
        if doomed.filter(current_of__isnull=False).exists():
            return base.refused("It is current. Make another one current, or delete the record.")
        return _preview(doomed.select_related("record"), doomed)


def _preview(doomed: QuerySet, versions: QuerySet[RecordVersion]) -> base.Preview:
    if RecordAnnotation.objects.filter(version__in=versions).exists():
        return [], {}, set(), ["It has annotations. Withdraw them first."]
    return base.preview(doomed[:100], {"record versions": versions.count()})


@admin.register(RecordImage)
class RecordImageAdmin(base.Unchangeable, base.BaseAdmin):
    """One that is deleted is fetched again when somebody next asks for it."""

    list_display = ["link", "record"]
    list_select_related = ["record"]
    fields = ["record", "link", "cached"]
    search_fields = ["=record__unit"]


@admin.register(RecordAnnotation)
class RecordAnnotationAdmin(base.Unchangeable, base.BaseAdmin):
    """Deleting one withdraws its annotation."""

    list_display = ["annotation", "motivation", "version", "published", "is_settled"]
    list_select_related = ["annotation", "version__record"]
    list_filter = ["motivation", "is_settled"]
    search_fields = ["version__record__unit", "annotation__owner__username"]

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> base.Preview:
        doomed = base.as_queryset(RecordAnnotation, objs).select_related("annotation")
        notes = ["With them go their curations, and the parts of a mass annotation."]
        return base.preview(doomed[:100], {"annotations": doomed.count()}, notes)
