"""For load balancers and monitoring."""

import logging
from contextlib import suppress

from django.core.files.storage import default_storage
from django.db import connection
from django.http import HttpRequest, HttpResponse

from dwan_wire.renderers import text_response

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
    # No file has this name. S3 also tells a missing bucket from a missing key only when listing.
    with suppress(FileNotFoundError):
        default_storage.listdir("readyz")
