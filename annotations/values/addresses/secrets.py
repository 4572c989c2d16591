"""Keeping an address's secrets out of what is taken from its page, which may repeat them."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from urllib.parse import quote, unquote

from django.conf import settings

from annotations.values.addresses.address import Address

_MAX_SECRETS = 24
_MAX_REPORTED = 50
_MAX_PART = 64
_MIN_PART = 4
# Pages put these into long strings, so that a line can break there.
_UNSEEN_BREAKS = str.maketrans("", "", "\N{SOFT HYPHEN}\N{ZERO WIDTH SPACE}")
_FILLER = "\uffff"


def reported_addresses(report: str) -> list[str]:
    """The annotator names all that a page has had, the present one first, with spaces between."""
    return report.split(maxsplit=_MAX_REPORTED)[:_MAX_REPORTED]


class Secrets:
    def __init__(self, links: Iterable[str] = (), stored: str = "") -> None:
        """Those of `links`, but for what the author has chosen to keep in the `stored` link."""
        limit = settings.DWAN_MAX_LINK_BYTES
        kept = Address(stored).secrets
        # If there are too many, those of the first links count.
        values = dict.fromkeys(
            value
            for link in links
            for value in sorted(Address(link[:limit]).secrets - kept, key=len, reverse=True)
        )
        spellings = {
            spelling
            for value in list(values)[:_MAX_SECRETS]
            for spelling in (value, unquote(value), quote(unquote(value), ""), quote(value, ""))
        }
        self._spellings = sorted(spellings, key=len, reverse=True)

    def __bool__(self) -> bool:
        return bool(self._spellings)

    def struck_from(self, text: str) -> str:
        return self.struck_across([text])[0] if self else text

    def struck_across(self, pieces: list[str]) -> list[str]:
        """The pieces of one text, which markup may have cut in the middle of a secret."""
        unbroken = [piece.translate(_UNSEEN_BREAKS) for piece in pieces]
        text = "".join(unbroken)
        for secret in self._spellings:
            # At the same length, so that the text can be cut where it was.
            text = text.replace(secret, "…".ljust(len(secret), _FILLER))
        cuts = pairwise(accumulate(map(len, unbroken), initial=0))
        return [
            piece if text[start:end] == before else text[start:end].replace(_FILLER, "")
            for piece, before, (start, end) in zip(pieces, unbroken, cuts, strict=True)
        ]

    def text_after(self, prefix: str) -> str:
        """A quote's prefix from its last secret on. It may begin in the middle of one."""
        return _before_any(prefix[::-1], [secret[::-1] for secret in self._spellings])[::-1]

    def text_before(self, suffix: str) -> str:
        """A quote's suffix up to its first secret. It may end in the middle of one."""
        return _before_any(suffix, self._spellings)


def _before_any(given: str, secrets: list[str]) -> str:
    text = unbroken = given.translate(_UNSEEN_BREAKS)
    for secret in secrets:
        text = text.partition(secret[:_MAX_PART])[0]
        for length in range(min(len(secret), _MAX_PART), _MIN_PART - 1, -1):
            if text.endswith(secret[:length]):
                text = text[:-length]
                break
    return given if text == unbroken else text
