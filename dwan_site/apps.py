import select
import time
from typing import Any

from django.apps import AppConfig, apps
from django.conf import settings
from django.core.signals import request_started
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate

from dwan_site import journal_triggers
from dwan_site.pooling import notice_pool

_SECONDS_TRUSTED = 1
# The access rule looks costly to the planner, and compiling it takes longer than running it.
# The default cost of a page is a spinning disk's, and makes it read whole tables for a few rows.
# Every search reads all that waits to be sorted into its index, which by default is up to 4 MB.
_TUNING = """SELECT set_config(name, ours, false) FROM pg_settings JOIN (
    VALUES ('jit', 'off'), ('random_page_cost', '1.1'), ('gin_pending_list_limit', '1MB')
) wanted (name, ours) USING (name) WHERE source = 'default' OR name = 'jit'"""


def tune_connection(connection: BaseDatabaseWrapper, **_: Any) -> None:
    if connection.vendor != "postgresql":
        return
    notice_pool(connection)
    if not settings.DWAN_TRANSACTION_POOLING:
        with connection.cursor() as cursor:
            cursor.execute(_TUNING)


def trust_a_busy_connection(**_: Any) -> None:
    """Django would ask PostgreSQL before every request whether it is still there."""
    database = connections[DEFAULT_DB_ALIAS]
    if database.vendor != "postgresql" or database.connection is None:
        return
    now, known = time.monotonic(), vars(database)
    if now > known.get("dwan_trusted_until", 0):
        known["dwan_trusted_until"] = now + _SECONDS_TRUSTED
    elif not database.connection.closed:
        # A server that ends a session says so, and nothing else ever comes unasked.
        watch = select.poll()
        watch.register(database.connection.fileno(), select.POLLIN)
        database.health_check_done = not watch.poll(0)


class SiteConfig(AppConfig):
    name = "dwan_site"

    def ready(self) -> None:
        connection_created.connect(tune_connection)
        # They are sent only for an app that has models.
        pre_migrate.connect(journal_triggers.remove, sender=apps.get_app_config("annotations"))
        post_migrate.connect(journal_triggers.install, sender=apps.get_app_config("annotations"))
        request_started.connect(trust_a_busy_connection)
