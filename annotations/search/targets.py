"""Finding annotations by what they are on."""

from collections.abc import Callable

from django.db.models import Q, QuerySet

from annotations.models import Target, TargetUse
from annotations.search.strangers import still_matching
from annotations.search.substrings import Position, has_substring
from annotations.values import links
from annotations.values.email_masking import masked
from dwan_wire.database.reuse import one_step
from principals.access import NOTHING
from principals.models import Principal

_POSITIONS: dict[str, Position] = {
    "starts_with": "startswith",
    "ends_with": "endswith",
    "contains": "contains",
}
_MATCHERS: dict[str, Callable[[str, str], bool]] = {
    "starts_with": str.startswith,
    "ends_with": str.endswith,
    "contains": str.__contains__,
}
MATCH_MODES = ("exact", *_POSITIONS)


def has_target(condition: Q) -> Q:
    """Annotations with a current target that meets the condition."""
    return Q(pk__in=_users_of(Target.objects.filter(condition)))


@one_step
def _users_of(targets: QuerySet) -> QuerySet:
    return TargetUse.objects.current().filter(target__in=targets).values("annotation")


def on_page(link: str) -> Q:
    """Targets on the same page. An annotation is one page, by whichever href it is named."""
    if uuid := links.annotation_id_in(link):
        return Q(annotation_uuid=uuid)
    return Q(page_hash=links.page_hash(link))


def with_link(principal: Principal | None, link: str, mode: str = "exact") -> Q:
    if mode == "exact":
        is_shown = principal or masked(page := links.page_key(link)) == page
        return has_target(on_page(link)) if is_shown else NOTHING
    condition = has_substring(Target, link, _POSITIONS[mode])
    if principal is None:
        found = Target.objects.readable(None).filter(condition)
        condition &= still_matching(found, "link", lambda shown: _MATCHERS[mode](shown, link))
    return has_target(condition)


def site_named(name: str) -> str:
    """By a host name or any of its URLs. It comes without www."""
    return links.site_of(name if "://" in name else f"http://{name}").removeprefix("www.")
