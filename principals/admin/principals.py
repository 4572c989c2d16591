from collections.abc import Callable
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth.password_validation import validate_password
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.template.defaultfilters import filesizeformat
from django.template.response import TemplateResponse

from dwan_wire.errors import Refusal
from dwan_wire.text import fold
from principals import allowances
from principals.access import related_model
from principals.admin import base
from principals.forms import WhoForm
from principals.models import Allowance, Identity, Membership, Principal, Token
from principals.services import accounts, administration, registration

_MEGABYTE = 2**20
_FIXED = ("storage", "pending_email", "uuid", "created", "last_login")


class PrincipalForm(forms.ModelForm):
    new_password = forms.CharField(
        required=False,
        strip=False,
        validators=[validate_password],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="Leave it empty to change nothing.",
    )

    storage_limit = forms.IntegerField(
        label="Storage limit in MB", required=False, min_value=0, max_value=2**40
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        usual = filesizeformat(settings.DWAN_MAX_ACCOUNT_BYTES)
        self.fields["storage_limit"].help_text = f"Empty for {usual} (DWAN_MAX_ACCOUNT_BYTES)."
        if self.instance.pk and (limit := Allowance.of(self.instance).own_limit) is not None:
            self.initial["storage_limit"] = limit // _MEGABYTE

    def clean_new_password(self) -> str:
        password = self.cleaned_data["new_password"]
        if password and self.instance.pk and self.instance.is_federated:
            raise forms.ValidationError("This account signs in through a provider.")
        return password

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        try:
            if not self.errors:
                accounts.check_account(self.instance)
        except Refusal as refusal:
            self.add_error(None, str(refusal))


class Members(base.ExistingRows):
    model, fk_name, related = Membership, "group", ("member", "group")
    verbose_name_plural = "Members"
    fields, readonly_fields = ["member", "is_manager"], ["member"]


class NewMembers(base.NewRows):
    model, fk_name = Membership, "group"
    verbose_name, verbose_name_plural = "member", "New members"
    autocomplete_fields = ["member"]


class Memberships(base.ExistingRows):
    model, fk_name, related = Membership, "member", ("member", "group")
    fields, readonly_fields = ["group", "is_manager"], ["group"]


class Tokens(base.ExistingRows):
    model = Token
    fields = readonly_fields = ("name", "created", "last_used")


class Identities(admin.TabularInline):
    model, extra = Identity, 0


@admin.register(Principal)
class PrincipalAdmin(base.BaseAdmin):
    form = PrincipalForm
    href_kind = "principals"
    list_display = [
        *("username", "display_name", "email", "email_confirmed", "pending_email"),
        *("is_active", "awaiting_approval", "is_admin", "last_login", "storage"),
    ]
    list_select_related = ["allowance"]
    list_filter = ["awaiting_approval", "is_active", "is_admin", "is_group", "email_confirmed"]
    search_fields = ["username"]
    actions = ["approve", "confirm_addresses", "deactivate", "hand_over_work"]

    def matching(self, term: str) -> Q:
        keys = ("username_key", "name_key", "email_key")
        return Q(*((f"{key}__contains", fold(term)) for key in keys), _connector=Q.OR)

    @admin.display(description="storage used", ordering=Coalesce("allowance__used_bytes", 0))
    def storage(self, person: Principal) -> str:
        allowance = getattr(person, "allowance", None) or Allowance()
        return "" if person.is_group else _use_of(allowance)

    def get_fields(self, request: HttpRequest, obj: Principal | None = None) -> Any:
        if obj and obj.is_group:
            return ["username", "display_name", "uuid", "created"]
        editable = [
            *("username", "display_name", "institution", "orcid", "email", "email_confirmed"),
            *("new_password", "is_active", "is_admin", "storage_limit"),
        ]
        return [*editable, *_FIXED] if obj else editable

    def get_readonly_fields(self, request: HttpRequest, obj: Principal | None = None) -> Any:
        if obj == request.user:
            return [*_FIXED, "is_active", "is_admin"]
        return [*_FIXED, "username"] if obj and obj.is_group else _FIXED

    def get_inlines(self, request: HttpRequest, obj: Principal | None) -> Any:
        return [Members, NewMembers] if obj and obj.is_group else [Memberships, Tokens, Identities]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"email_confirmed": True}

    def save_model(self, request: HttpRequest, obj: Principal, form: Any, change: bool) -> None:
        if (password := form.cleaned_data.get("new_password")) or not change:
            obj.set_password(password or None)
        obj.save()
        if "storage_limit" in form.changed_data:
            megabytes = form.cleaned_data["storage_limit"]
            allowances.set_limit(obj, megabytes and megabytes * _MEGABYTE)
        if obj.is_active and obj.awaiting_approval:
            obj.is_active = False
            obj.save()
            self._for_each(request, [obj], registration.approve, "approved")

    @admin.action(description="Approve selected accounts")
    def approve(self, request: HttpRequest, selected: QuerySet[Principal]) -> None:
        self._for_each(request, selected.filter(is_group=False), registration.approve, "approved")

    @admin.action(description="Confirm the addresses of selected accounts")
    def confirm_addresses(self, request: HttpRequest, selected: QuerySet[Principal]) -> None:
        def confirm(account: Principal) -> None:
            registration.confirm_address(account, account.unconfirmed_email)

        self._for_each(request, selected.filter(is_group=False), confirm, "confirmed")

    @admin.action(description="Deactivate selected accounts")
    def deactivate(self, request: HttpRequest, selected: QuerySet[Principal]) -> None:
        def deactivate_one(account: Principal) -> None:
            administration.deactivate(
                base.operator(request), Principal.objects.filter(pk=account.pk)
            )

        self._for_each(request, selected.filter(is_group=False), deactivate_one, "deactivated")

    @admin.action(description="Hand the work of selected accounts to another")
    def hand_over_work(
        self, request: HttpRequest, selected: QuerySet[Principal]
    ) -> HttpResponse | None:
        form = WhoForm(request.POST if "who" in request.POST else None, base.operator(request))
        if not form.is_valid():
            context = self.admin_site.each_context(request) | {
                "title": "Hand over their work",
                "form": form,
                "selected": selected,
            }
            return TemplateResponse(request, "principals/admin_hand_over.html", context)
        successor = form.cleaned_data["who"]

        def hand_over(giver: Principal) -> None:
            administration.hand_over_work(base.operator(request), giver, successor)

        self._for_each(request, selected, hand_over, f"handed over to {successor.name}")
        return None

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> base.Preview:
        doomed = base.as_queryset(Principal, objs)
        if doomed.filter(pk=request.user.pk).exists():
            return [], {}, set(), ["Your own account. Another administrator must delete it."]
        annotations = related_model(Principal, "annotations").objects.filter(owner__in=doomed)
        notebooks = related_model(Principal, "notebooks").objects.filter(owner__in=doomed)
        if frozen := annotations.filter(frozen=True).only("headline")[:100]:
            names = (f"The frozen annotation “{annotation}”" for annotation in frozen)
            return base.refused(*names, "Withdraw these first, or deactivate the account instead.")
        counts = {"principals": doomed.count(), "notebooks": notebooks.count()}
        kept = [
            "Kept: other people's annotations, including replies and whatever is filed in these "
            "notebooks, and every target and cached copy that they use.",
            "To keep their own annotations and notebooks too, hand their work over first.",
        ]
        return base.preview(doomed[:100], counts | annotations.cascade_counts(), kept)

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        """Without Django's one transaction around it, which every other writer would wait for."""
        return self._delete_view(request, object_id, extra_context)  # type: ignore[attr-defined]

    def delete_model(self, request: HttpRequest, obj: Principal) -> None:
        self.delete_queryset(request, Principal.objects.filter(pk=obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Principal]) -> None:
        administration.delete_principals(base.operator(request), queryset)

    def _for_each(
        self, request: HttpRequest, selected: Any, act: Callable[[Principal], None], done: str
    ) -> None:
        for account in selected:
            try:
                act(account)
            except Refusal as refusal:
                self.message_user(request, f"{account.username}: {refusal}", messages.ERROR)
            else:
                self.log_change(request, account, done.capitalize())
                self.message_user(request, f"{account.username}: {done}.")


@admin.register(Allowance)
class AllowanceAdmin(base.Unchangeable, base.Undeletable, base.BaseAdmin):
    """Who stores most. A limit is set on the person's own page."""

    list_display = ["principal", "storage"]
    fields = ["principal", "storage"]
    list_select_related = ["principal"]
    ordering = ["-used_bytes"]
    search_fields = ["principal__username", "principal__display_name"]

    @admin.display(description="storage used", ordering="used_bytes")
    def storage(self, allowance: Allowance) -> str:
        return _use_of(allowance)


def _use_of(allowance: Allowance) -> str:
    return f"{filesizeformat(allowance.used_bytes)} of {filesizeformat(allowance.limit)}"
