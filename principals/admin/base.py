"""What the admin pages of all apps have in common."""

from collections.abc import Iterable
from typing import Any, cast

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Model, Q, QuerySet
from django.forms import BaseInlineFormSet
from django.http import HttpRequest

from dwan_wire.batches import batched
from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.database.transactions import one_transaction
from dwan_wire.hrefs import Kind, referenced_id
from dwan_wire.http.forms import TextField
from dwan_wire.text import clean_text
from principals.models import Principal

Preview = tuple[list[Any], dict[str, int], set[str], list[str]]

_ROWS_PER_TURN = 200


def operator(request: HttpRequest) -> Principal:
    return cast(Principal, request.user)


def as_queryset(model: Any, objects: Iterable[Model]) -> Any:
    if isinstance(objects, QuerySet):
        return model.objects.filter(pk__in=objects.values("pk"))
    return model.objects.filter(pk__in=[row.pk for row in objects])


def preview(names: Iterable[object], counts: dict[str, int], kept: Iterable[str] = ()) -> Preview:
    """Counted by queries, since Django's own preview knows nothing of cascades by signal."""
    return [*map(str, names), *kept], {name: n for name, n in counts.items() if n}, set(), []


def refused(*reasons: str) -> Preview:
    return [], {}, set(), list(reasons)


@one_transaction
def _delete(rows: QuerySet) -> None:
    # Locked first, so that two operators at once do not both free the room that a row took.
    list(rows.order_by("pk").select_for_update().values_list("pk"))
    rows.delete()


class BaseAdmin(admin.ModelAdmin):
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    ordering = ["-pk"]
    href_kind: Kind | None = None

    def matching(self, term: str) -> Q | None:
        """An indexed search, in place of Django's scan over `search_fields`."""
        return None

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        """The admin expects a wrong filter from its address to be refused at once."""
        rows = super().get_queryset(request)
        return rows.built() if isinstance(rows, ReusingQuerySet) else rows

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        """A model whose names need other rows fetches those at once, in `prepare_names`."""
        listed = super().get_changelist_instance(request)
        paths = self.list_select_related if isinstance(self.list_select_related, list) else []
        for steps in ([], *(path.split("__") for path in paths)):
            rows = list(listed.result_list)
            for step in steps:
                rows = [related for row in rows if (related := getattr(row, step, None))]
            if rows and hasattr(rows[0], "prepare_names"):
                rows[0].prepare_names(rows)
        return listed

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if isinstance(db_field, models.TextField):
            kwargs["form_class"] = TextField
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet) -> None:
        """In turns, so that other writers do not wait for all of it."""
        for keys in batched(queryset.values_list("pk", flat=True), _ROWS_PER_TURN):
            _delete(self.model._default_manager.filter(pk__in=keys))

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet, search_term: str
    ) -> tuple[QuerySet, bool]:
        term = clean_text(search_term).strip()[:1000]
        if self.href_kind and (uuid := referenced_id(self.href_kind, term)):
            return queryset.filter(uuid=uuid), False
        if term and (condition := self.matching(term)) is not None:
            return queryset.filter(condition), False
        return super().get_search_results(request, queryset, term)


class Unchangeable:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class Undeletable:
    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class Derived(Unchangeable, Undeletable, BaseAdmin):
    """Rows that follow others. There is nothing to do with them, so the index leaves them out."""

    def has_module_permission(self, request: HttpRequest) -> bool:
        return False


class ExistingRows(admin.TabularInline):
    """Shows relations read-only, because an autocomplete field costs a query in every row."""

    extra = 0
    related: tuple[str, ...] = ()

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).select_related(*self.related)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class _NewRowsFormSet(BaseInlineFormSet):
    def clean(self) -> None:
        """Django compares the new rows with each other, but not with those that are stored."""
        super().clean()
        for form in self.forms if self.instance.pk else ():
            try:
                if form.is_valid() and form.has_changed():
                    form.instance.validate_constraints()
            except ValidationError:
                form.add_error(None, "They are listed already. Change their row above.")


class NewRows(admin.TabularInline):
    """The companion of `ExistingRows`, with the autocomplete fields."""

    extra = 0
    can_delete = False
    formset = _NewRowsFormSet

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).none()


def grant_inlines(grant_model: type[Model]) -> list[Any]:
    class Grants(ExistingRows):
        model = grant_model
        fields = ["principal", "level"]
        readonly_fields = ["principal"]
        related = ("principal",)

    class NewGrants(NewRows):
        model = grant_model
        verbose_name_plural = "New grants"
        autocomplete_fields = ["principal"]

    return [Grants, NewGrants]
