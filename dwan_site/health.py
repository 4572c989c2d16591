"""For load balancers and monitoring."""

import logging

from django.core.files.storage import default_storage
from django.db import connection
from django.http import HttpRequest, HttpResponse

from cache_store.models import Blob
from dwan_wire.http.renderers import text_response

logger = logging.getLogger(__name__)


def healthz(request: HttpRequest) -> HttpResponse:
    return text_response("ok\n")


def readyz(request: HttpRequest) -> HttpResponse:
    checks = {
        "database": lambda: connection.cursor().execute("SELECT 1"),
        "file storage": _check_storage,
    }
    for name, check in checks.items():
        try:
            check()
        except Exception as error:  # Each driver has error types of its own.
            logger.warning("The %s is not ready: %s", name, error)
            return text_response(f"The {name} is not available.\n", 503)
    return text_response("ok\n")


def _check_storage() -> None:
    """Asks for a file that must be there, which also notices a folder that is not mounted."""
    oldest = Blob.objects.order_by("pk").first()
    is_there = default_storage.exists(str(oldest.file) if oldest else "readyz")
    if oldest and not is_there and Blob.objects.filter(pk=oldest.pk).exists():
        raise FileNotFoundError(str(oldest.file))
