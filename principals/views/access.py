from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponseBase

from principals.models import Principal


def visitor(request: HttpRequest) -> Principal | None:
    if not isinstance(user := request.user, Principal):
        return None
    # Django's lazy stand-in is slow to ask, and a list asks it for every row.
    return getattr(user, "_wrapped", user)


def signed_in(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Passes the caller to the view after the request, or sends them to sign in first."""

    @wraps(view)
    def guarded(request: HttpRequest, **route: Any) -> HttpResponseBase:
        if caller := visitor(request):
            return view(request, caller, **route)
        return redirect_to_login(request.get_full_path())

    return guarded
