from django.contrib import admin

from principals.admin.base import BaseAdmin, Unchangeable
from principals.models import Identity, MailTally, Membership, Token


@admin.register(Token)
class TokenAdmin(Unchangeable, BaseAdmin):
    list_display = ["name", "principal", "created", "last_used"]
    fields = ["name", "principal", "created", "last_used"]
    list_select_related = ["principal"]
    list_filter = ["last_used"]
    search_fields = ["name", "principal__username", "principal__email"]


@admin.register(Identity)
class IdentityAdmin(BaseAdmin):
    list_display = ["subject", "issuer", "principal"]
    list_select_related = ["principal"]
    list_filter = ["issuer"]
    search_fields = ["subject", "principal__username", "principal__email"]
    autocomplete_fields = ["principal"]


@admin.register(Membership)
class MembershipAdmin(BaseAdmin):
    list_display = ["member", "group", "is_manager"]
    list_select_related = ["member", "group"]
    list_filter = ["is_manager"]
    search_fields = ["group__display_name", "member__display_name", "member__username"]
    autocomplete_fields = ["group", "member"]


@admin.register(MailTally)
class MailTallyAdmin(Unchangeable, BaseAdmin):
    """Deleting one lifts its limit at once."""

    list_display = ["__str__", "latest"]
