from django.contrib import admin

from principals.admin import base
from subscriptions.models import Event, Notice, Preferences, Subscription


@admin.register(Subscription)
class SubscriptionAdmin(base.Unchangeable, base.BaseAdmin):
    href_kind = "subscriptions"
    list_display = ["__str__", "principal", "kind", "created"]
    list_select_related = ["principal"]
    list_filter = ["kind", "created"]
    fields = ["principal", "kind", "subject", "uuid", "created"]
    search_fields = ["principal__username", "principal__display_name"]


@admin.register(Preferences)
class PreferencesAdmin(base.BaseAdmin):
    list_display = ["principal", "mail", "language"]
    list_select_related = ["principal"]
    list_filter = ["mail"]
    search_fields = ["principal__username", "principal__display_name"]
    autocomplete_fields = ["principal"]
    readonly_fields = ["muted"]


@admin.register(Notice)
class NoticeAdmin(base.Unchangeable, base.BaseAdmin):
    list_display = ["created", "recipient", "reason", "read", "mail_due"]
    list_select_related = ["recipient"]
    list_filter = ["reason", "read", ("mail_due", admin.EmptyFieldListFilter)]
    search_fields = ["recipient__username", "recipient__display_name"]


@admin.register(Event)
class EventAdmin(base.Unchangeable, base.BaseAdmin):
    """A long list here means that no worker is running."""

    list_display = ["created", "kind", "actor", "postponed_until"]
    list_select_related = ["actor"]
    list_filter = ["kind"]
    search_fields = ["actor__username"]
