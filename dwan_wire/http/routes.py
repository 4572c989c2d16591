import re

from django.urls import URLPattern, re_path
from rest_framework.viewsets import ViewSet


def route(
    template: str, viewset: type[ViewSet], *, under: str = "api", **actions: str
) -> URLPattern:
    """A route with an optional trailing slash.

    `<name>` matches one segment, and `<name...>` any text. An id is checked by the view, so that
    a caller who is not signed in gets 401 whatever they ask for.
    """
    pattern = re.sub(
        r"<(\w+)(\.\.\.)?>",
        lambda match: rf"(?P<{match[1]}>[\s\S]*)" if match[2] else rf"(?P<{match[1]}>[^/]+)",
        template,
    )
    return re_path(rf"^{under}/{pattern}/?\Z", viewset.as_view(dict(actions)))
