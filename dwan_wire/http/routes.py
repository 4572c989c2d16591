import re

from django.urls import URLPattern, re_path
from rest_framework.viewsets import ViewSet


def route(
    template: str,
    viewset: type[ViewSet],
    *,
    under: str = "api/",
    name: str | None = None,
    **actions: str,
) -> URLPattern:
    """A route with an optional trailing slash. Each of its actions is described by an `Operation`.

    `<name>` matches one segment, and `<name...>` any text. An id is checked by the view, so that
    a caller who is not signed in gets 401 whatever they ask for.
    """
    pattern = re.sub(
        r"<(\w+)(\.\.\.)?>",
        lambda match: rf"(?P<{match[1]}>[\s\S]*)" if match[2] else rf"(?P<{match[1]}>[^/]+)",
        template,
    )
    view = viewset.as_view(dict(actions))
    vars(view)["path"] = f"/{under}" + re.sub(r"<(\w+)\.*>", r"{\1}", template)
    return re_path(rf"^{under}{pattern.removesuffix('/')}/?\Z", view, name=name)
