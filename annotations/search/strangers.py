"""A search must not let a reader who is signed out spell a hidden address, letter by letter."""

from collections.abc import Callable
from urllib.parse import quote

from django.db.models import Q, QuerySet

from annotations.values.email_masking import AT_SIGN, MASK, masked, masked_headline

_MOST_RECHECKED = 5000


def still_matching(found: QuerySet, column: str, matches: Callable[[str], bool]) -> Q:
    """Leaves out the rows of `found` that match only with an address in this column."""
    may_hide = Q(**{f"{column}__regex": AT_SIGN})
    newest = found.filter(may_hide).order_by("-pk").values_list("pk", column)[:_MOST_RECHECKED]
    rows = newest.iterator(chunk_size=20)
    return ~may_hide | Q(pk__in=[key for key, text in rows if matches(_as_shown(text))])


def _as_shown(text: str) -> str:
    # An annotation's text starts with its headline.
    headline, line_break, rest = text.partition("\n")
    shown = masked_headline(headline) + line_break + masked(rest)
    # The mask's own letters would confirm those that the address has too.
    return shown.replace(MASK, "\0").replace(quote(MASK), "\0")
