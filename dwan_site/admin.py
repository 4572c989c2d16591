from axes import admin as lockout_admin  # noqa: F401  (registers what is removed below)
from axes.models import AccessFailureLog, AccessLog
from django.apps import apps
from django.contrib import admin
from django.contrib.auth import admin as auth_admin  # noqa: F401  (the same)
from django.contrib.auth.models import Group
from django.urls import reverse_lazy

admin.site.site_header = admin.site.site_title = "DWAN administration"
admin.site.index_title = "Everything on this server"
admin.site.site_url = reverse_lazy("home")  # type: ignore[assignment]

# These tables stay empty: groups are principals here, and sign-ins are not logged.
admin.site.unregister([Group, AccessLog, AccessFailureLog])
apps.get_app_config("axes").verbose_name = "Lockouts"
