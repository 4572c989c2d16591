from django.conf import settings
from django.http import HttpRequest

from dwan_wire.errors import Forbidden


def refuse_other_origins(request: HttpRequest) -> None:
    """Stands in for a CSRF token, which no DWAN client sends. Only browsers set these headers."""
    site = request.META.get("HTTP_SEC_FETCH_SITE", "none")
    origin = request.META.get("HTTP_ORIGIN")
    ours = (None, settings.DWAN_ORIGIN or None, f"{request.scheme}://{request.get_host()}")
    if site not in ("same-origin", "none") or origin not in ours:
        raise Forbidden(
            "This request came from a page of another origin, so it may not use the sign-in "
            "cookie. Send a token instead."
        )
