from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.text import Truncator

from annotations import models, services
from annotations.admin import discussion  # noqa: F401
from annotations.display.captions import captions_of
from annotations.models import Annotation, Grant, Revision, Target, TargetUse, finding, tally
from annotations.search.filters import matching
from annotations.search.substrings import has_substring
from annotations.services.steps import record
from annotations.services.targets import attach_targets, choose_targets
from annotations.values.bodies import Body
from annotations.values.drafts import TargetDraft
from annotations.values.notes import DEFAULT_COLOUR
from dwan_wire.errors import Refusal
from dwan_wire.http.forms import TextField
from dwan_wire.limits import check_limit
from dwan_wire.text import clean_text, fold
from dwan_wire.xml.parsing import parse_xml_text
from principals.admin import base
from principals.sharing import SharingChange

# The policy allows no `style` attribute, and a drawing needs none.
_QUOTE = '<svg width="6" height="12"><rect width="6" height="12" fill="{}"/></svg> {}'
_CONTENT = {"headline", "body_is_xml", "body_type", "body_content"}


class AnnotationForm(forms.ModelForm):
    headline = TextField(
        required=False, strip=False, widget=forms.Textarea({"rows": 2, "cols": 80})
    )
    body_type = TextField(label="Media type", required=False, initial="text/plain")
    body_content = TextField(
        label="Body", required=False, strip=False, widget=forms.Textarea({"cols": 80})
    )
    links = TextField(
        label="Targets",
        widget=forms.Textarea({"rows": 3, "cols": 80}),
        help_text="One link a line. A link that stays the same keeps its target and cached copies.",
    )
    seen = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        uses = self.instance.current_uses() if self.instance.pk else []
        self.targets = [use.target for use in uses]
        self.initial["links"] = "\n".join(_line(target) for target in self.targets)
        self.initial["seen"] = self.instance.etag

    def clean(self) -> None:
        values = self.cleaned_data
        if self.instance.pk:
            # The admin runs in one transaction, so this holds until the change is saved.
            stored = Annotation.objects.select_for_update(no_key=True).get(pk=self.instance.pk)
            if values.get("seen") and values["seen"] != stored.etag:
                raise forms.ValidationError(
                    "It was changed meanwhile. Open it again in another tab."
                )
        try:
            for number, draft in enumerate(self.target_drafts(), start=1):
                check_limit("DWAN_MAX_TARGETS", number, "The number of targets", "targets")
                check_limit("DWAN_MAX_LINK_BYTES", len(draft.link.encode()), f"Link {number}")
            if values.get("body_is_xml"):
                root = parse_xml_text(values["body_content"])
                values["body_content"] = Body.of_xml(root, values["body_type"]).content
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None

    def target_drafts(self) -> list[TargetDraft]:
        unclaimed, drafts = list(self.targets), []
        for line in filter(None, map(str.strip, self.cleaned_data.get("links", "").split("\n"))):
            if kept := next((target for target in unclaimed if _line(target) == line), None):
                unclaimed.remove(kept)
            drafts.append(kept.as_draft() if kept else TargetDraft(line))
        return drafts


def _line(target: Target) -> str:
    return " ".join(target.link.split()) or "(empty)"


class Revisions(base.Unchangeable, base.Undeletable, base.ExistingRows):
    model, related, show_change_link = Revision, ("author",), True
    fields = readonly_fields = ("created", "kind", "author", "headline")
    classes = ["collapse"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).defer("body_content")


@admin.register(Annotation)
class AnnotationAdmin(base.BaseAdmin):
    form = AnnotationForm
    href_kind = "annotations"
    list_display = ["note", "quote", "document", "owner", "public_level", "published", "frozen"]
    list_display += ["created", "modified"]
    list_select_related = ["owner"]
    list_filter = [
        *("public_level", "published", "frozen", "body_is_xml", "created"),
        ("hidden_at", admin.EmptyFieldListFilter),
    ]
    search_fields = ["search_text"]
    search_help_text = "Words of the headline, body, tags, quote or document's title, or an id."
    autocomplete_fields = ["owner"]
    readonly_fields = ["uuid", "created", "modified", "resolved_at", "hidden_at"]
    inlines = [*base.grant_inlines(Grant), Revisions]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed = super().get_changelist_instance(request)
        for caption in captions_of(listed.result_list, base.operator(request)).values():
            vars(caption.annotation)["caption"] = caption
        return listed

    @admin.display(description="Annotation")
    def note(self, annotation: Any) -> str:
        return annotation.caption.title

    def quote(self, annotation: Any) -> str:
        caption = annotation.caption
        quote = Truncator(caption.quote).chars(120)
        return quote and format_html(_QUOTE, caption.colour or DEFAULT_COLOUR, quote)

    def document(self, annotation: Any) -> str:
        return Truncator(annotation.caption.document).chars(80)

    def get_search_results(
        self, request: HttpRequest, queryset: Any, search_term: str
    ) -> tuple[QuerySet, bool]:
        found, _ = super().get_search_results(request, queryset, search_term)
        if q := clean_text(search_term).strip():
            by_words = matching(Annotation.objects.all(), base.operator(request), q)
            found = queryset.filter(
                pk__in=found.order_by().values("pk").union(by_words.values("pk"))
            )
        return found, False

    def matching(self, term: str) -> Q:
        return has_substring(Annotation, fold(term))

    def get_fields(self, request: HttpRequest, obj: Annotation | None = None) -> Any:
        content = ["headline", "body_content", "body_type", "body_is_xml"]
        sharing = ["owner", "public_level", "published", "frozen", *self.readonly_fields]
        return [*content, *sharing] if obj and obj.frozen else [*content, "links", *sharing, "seen"]

    def has_change_permission(self, request: HttpRequest, obj: Annotation | None = None) -> bool:
        return not (obj and obj.frozen)

    def save_model(self, request: HttpRequest, obj: Annotation, form: Any, change: bool) -> None:
        # The form has put its own headline and body on the annotation already.
        obj.stored_texts = {"search_text": obj.search_text} | {
            name: form.initial.get(name) for name in ("headline", "body_content")
        }
        obj.set_content(obj.headline, obj.body)
        if change:
            obj.touch("published", "frozen", *obj.changed_content_fields())
        else:
            obj.modified = obj.created
            obj.save()

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        actor, annotation, targets = base.operator(request), form.instance, None
        if not change or {*_CONTENT, "links"} & set(form.changed_data):
            targets = choose_targets(actor, form.target_drafts()).in_order
            attach_targets(actor, annotation, targets)
        record(actor, annotation, targets, is_new=not change)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> base.Preview:
        doomed = base.as_queryset(Annotation, objs)
        kept = ["Kept: replies, and every target and cached copy that another annotation uses."]
        return base.preview(doomed.only("headline")[:100], doomed.cascade_counts(), kept)

    def log_deletions(self, request: HttpRequest, queryset: Any) -> Any:
        doomed = base.as_queryset(Annotation, queryset)
        return super().log_deletions(request, doomed.only("headline"))

    def delete_model(self, request: HttpRequest, obj: Annotation) -> None:
        self.delete_queryset(request, Annotation.objects.filter(pk=obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Annotation]) -> None:
        services.delete_several(base.operator(request), queryset)


@admin.register(Grant)
class GrantAdmin(base.BaseAdmin):
    """Goes through the services, so that each change leaves its revision."""

    list_display = ["annotation", "principal", "level"]
    list_select_related = ["annotation", "principal"]
    list_filter = ["level"]
    search_fields = ["principal__username", "principal__display_name", "principal__email"]
    autocomplete_fields = ["annotation", "principal"]

    def get_readonly_fields(self, request: HttpRequest, obj: Grant | None = None) -> Any:
        return ["annotation", "principal"] if obj else []

    def save_model(self, request: HttpRequest, obj: Grant, form: Any, change: bool) -> None:
        self._set(request, obj, obj.level)
        obj.pk = Grant.objects.get(annotation=obj.annotation, principal=obj.principal).pk

    def delete_model(self, request: HttpRequest, obj: Grant) -> None:
        self._set(request, obj, None)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Grant]) -> None:
        with transaction.atomic():
            for grant in queryset:
                self._set(request, grant, None)

    def _set(self, request: HttpRequest, grant: Grant, level: Any) -> None:
        change = SharingChange({grant.principal: level})
        services.change_sharing(base.operator(request), grant.annotation.uuid, change)


class Uses(base.Unchangeable, base.Undeletable, base.ExistingRows):
    model, related = TargetUse, ("annotation", "target")
    verbose_name_plural = "Annotations that have or had it"


@admin.register(Target)
class TargetAdmin(base.Unchangeable, base.Undeletable, base.BaseAdmin):
    href_kind = "targets"
    list_display = ["__str__", "site", "created"]
    list_filter = ["created"]
    fields = ["link", "version", "w3c", "site", "uuid", "created"]
    search_fields = ["link"]
    search_help_text = "Part of the link, or an id."
    inlines = [Uses]

    def matching(self, term: str) -> Q:
        return has_substring(Target, term)


@admin.register(TargetUse)
class TargetUseAdmin(base.Unchangeable, base.Undeletable, base.BaseAdmin):
    list_display = ["target", "annotation", "position", "status", "checked"]
    list_select_related = ["annotation", "target"]
    list_filter = ["status", ("position", admin.EmptyFieldListFilter)]
    search_fields = ["target__link"]

    def matching(self, term: str) -> Q:
        return Q(target__in=Target.objects.filter(has_substring(Target, term)))


@admin.register(Revision)
class RevisionAdmin(base.Unchangeable, base.Undeletable, base.BaseAdmin):
    list_display = ["created", "kind", "annotation", "author"]
    list_select_related = ["annotation", "author"]
    list_filter = ["kind", "created"]
    search_fields = ["headline", "author__username"]


@admin.register(models.Piece)
class PieceAdmin(base.Unchangeable, base.Undeletable, base.BaseAdmin):
    list_display = ["digest", "annotation", "author", "counted_bytes"]
    fields = ["digest", "annotation", "author", "counted_bytes"]
    list_select_related = ["annotation", "author"]
    search_fields = ["author__username"]


@admin.register(models.Tombstone)
class TombstoneAdmin(base.Unchangeable, base.BaseAdmin):
    href_kind = "annotations"
    list_display = ["uuid", "deleted"]
    list_filter = ["deleted"]
    search_fields = ["uuid"]


@admin.register(models.PublicationLog, models.PublicationChange)
class PublicationAdmin(base.Unchangeable, base.Undeletable, base.BaseAdmin):
    list_display = ["__str__", "number"]


@admin.register(finding.Wording, finding.Tagging, finding.Title, finding.Naming, tally.Tally)
class FindingAdmin(base.Derived):
    pass
