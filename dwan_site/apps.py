from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created

from dwan_site.pooling import notice_pool


def tune_connection(connection: BaseDatabaseWrapper, **_: Any) -> None:
    if connection.vendor != "postgresql":
        return
    notice_pool(connection)
    if not settings.DWAN_TRANSACTION_POOLING:
        # The access rule looks costly to the planner, and compiling it takes longer than running.
        with connection.cursor() as cursor:
            cursor.execute("SET jit = off")


class SiteConfig(AppConfig):
    name = "dwan_site"

    def ready(self) -> None:
        connection_created.connect(tune_connection)
