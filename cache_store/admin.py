from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef
from django.http import HttpRequest
from django.template.defaultfilters import filesizeformat
from django.utils.html import format_html

from cache_store.models import (
    Blob,
    BlobPart,
    CachedRepresentation,
    Copy,
    CopyFacts,
    Extract,
    Fetch,
    FileHold,
    Recheck,
    TextPiece,
)
from principals.admin import base


class Copies(base.Unchangeable, base.Undeletable, base.ExistingRows):
    model, related = Copy, ("use__annotation", "use__target", "cached")
    fields = readonly_fields = ("annotation", "use", "fragment")

    def annotation(self, copy: Copy) -> str:
        return str(copy.use.annotation)


@admin.register(CachedRepresentation)
class CachedRepresentationAdmin(base.Unchangeable, base.BaseAdmin):
    href_kind = "cached"
    list_display = ["uuid", "title", "media_type", "size", "tool", "uploader", "created"]
    list_select_related = ["blob", "uploader", "facts"]
    list_filter = ["created"]
    search_fields = ["media_type", "tool", "uploader__username", "blob__sha256"]
    fields = ["content", "media_type", "charset", "tool", "kind", "blob", "uploader", "created"]
    fields += ["title", "file_name", "format", "timed_kind", "elan_urn"]
    inlines = [Copies]

    def title(self, cached: CachedRepresentation) -> str:
        return cached.title

    @admin.display(ordering="blob__size")
    def size(self, cached: CachedRepresentation) -> str:
        return filesizeformat(cached.blob.size)

    def content(self, cached: CachedRepresentation) -> str:
        return format_html('<a href="{}/stream">Open ({})</a>', cached.href, self.size(cached))

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> base.Preview:
        doomed = base.as_queryset(CachedRepresentation, objs)
        copies = Copy.objects.filter(cached__in=doomed)
        if copies.filter(use__annotation__frozen=True).exists():
            return base.refused("A frozen annotation has this copy. Withdraw the annotation first.")
        if doomed.filter(record_version__isnull=False).exists():
            return base.refused("This copy is a version of a specimen record.")
        if doomed.filter(record_image__isnull=False, copies__isnull=False).exists():
            return base.refused("This copy is a specimen's image, and annotations are made on it.")
        others = CachedRepresentation.objects.filter(blob=OuterRef("pk")).exclude(pk__in=doomed)
        files = Blob.objects.filter(pk__in=doomed.values("blob")).exclude(Exists(others))
        counts = {
            "cached representations": doomed.count(),
            "joins to annotations": copies.count(),
            "stored files": files.count(),
        }
        return base.preview(doomed[:100], counts, ["Kept: the annotations and their targets."])


@admin.register(Copy)
class CopyAdmin(base.Unchangeable, base.Undeletable, base.BaseAdmin):
    list_display = ["cached", "annotation", "use"]
    list_select_related = ["cached", "use__annotation", "use__target"]
    list_filter = ["cached__created"]
    search_fields = ["use__target__link"]

    def annotation(self, copy: Copy) -> str:
        return str(copy.use.annotation)


class Representations(base.Unchangeable, base.Undeletable, base.ExistingRows):
    model, related, show_change_link = CachedRepresentation, ("uploader",), True
    fields = readonly_fields = ("media_type", "uploader", "created")


@admin.register(Blob)
class BlobAdmin(base.Unchangeable, base.Undeletable, base.BaseAdmin):
    list_display = ["sha256", "size"]
    fields = ["sha256", "size", "is_compressed", "head", "stored_as"]
    search_fields = ["^sha256"]
    inlines = [Representations]

    def stored_as(self, blob: Blob) -> str:
        return str(blob.file) or "In the database, after its head"


@admin.register(Fetch)
class FetchAdmin(base.Unchangeable, base.BaseAdmin):
    list_display = ["started", "principal"]
    list_select_related = ["principal"]
    search_fields = ["principal__username"]


@admin.register(FileHold)
class FileHoldAdmin(base.Unchangeable, base.BaseAdmin):
    list_display = ["expires"]


@admin.register(Recheck)
class RecheckAdmin(base.Unchangeable, base.BaseAdmin):
    """Deleting a row has its page checked in the next round."""

    list_display = ["started", "page_hash"]


@admin.register(BlobPart, CopyFacts, Extract, TextPiece)
class FactsAdmin(base.Derived):
    pass
