from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse

from annotations.values.email_masking import masked
from principals.views.access import visitor

View = Callable[..., HttpResponse]


def hiding_addresses(view: View) -> View:
    """For a page that shows users' text without a sign-in. It covers whatever the page holds."""

    @wraps(view)
    def guarded(request: HttpRequest, **route: Any) -> HttpResponse:
        response = view(request, **route)
        if visitor(request) is None:
            response.content = masked(response.text)
        return response

    return guarded
