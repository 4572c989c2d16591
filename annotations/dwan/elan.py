"""ELAN knows neither `all`, nor groups, nor ownership. It looks only for `write`."""

from django.http import HttpRequest

from annotations.lookups import targets_of
from annotations.models import Annotation
from annotations.values.coltime import comment_in
from annotations.values.links import ELAN_URN
from principals.levels import Level, Permissions
from principals.models import Principal


def is_elan_comment(request: HttpRequest, annotation: Annotation) -> bool:
    return request.META.get("HTTP_USER_AGENT", "").startswith("Apache-HttpClient") and any(
        target.link.strip().startswith(ELAN_URN) for target in targets_of(annotation)
    )


def for_elan(permissions: Permissions, annotation: Annotation, caller: Principal) -> Permissions:
    # ELAN shows any other XML as an empty comment, which its user must not edit or tidy away.
    is_foreign = annotation.body_is_xml and not comment_in(annotation.body).is_coltime
    highest = Level.READ if annotation.frozen or is_foreign else Level.WRITE
    rows = permissions.rows | {caller.href: Annotation.objects.level_of(caller, annotation)}
    return Permissions(
        min(permissions.public, highest),
        {href: min(level, highest) for href, level in rows.items()},
    )
