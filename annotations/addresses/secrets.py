"""Keeping an address's secrets out of what is taken from its page, which may repeat them."""

from collections.abc import Iterable
from urllib.parse import quote, unquote

from django.conf import settings

from annotations.addresses.address import Address

_MAX_SECRETS = 12
_MAX_PART = 64
_MIN_PART = 4


class Secrets:
    def __init__(self, links: Iterable[str] = (), stored: str = "") -> None:
        """Those of `links`, but for what the author has chosen to keep in the `stored` link."""
        limit = settings.DWAN_MAX_LINK_BYTES
        values = {value for link in links for value in Address(link[:limit]).secrets}
        longest = sorted(values - Address(stored).secrets, key=len, reverse=True)[:_MAX_SECRETS]
        spellings = {
            spelling
            for value in longest
            for spelling in (value, unquote(value), quote(unquote(value), ""), quote(value, ""))
        }
        self._spellings = sorted(spellings, key=len, reverse=True)

    def __bool__(self) -> bool:
        return bool(self._spellings)

    def struck_from(self, text: str) -> str:
        for secret in self._spellings:
            text = text.replace(secret, "…")
        return text

    def text_after(self, prefix: str) -> str:
        """A quote's prefix from its last secret on. It may begin in the middle of one."""
        return _before_any(prefix[::-1], [secret[::-1] for secret in self._spellings])[::-1]

    def text_before(self, suffix: str) -> str:
        """A quote's suffix up to its first secret. It may end in the middle of one."""
        return _before_any(suffix, self._spellings)


def _before_any(text: str, secrets: list[str]) -> str:
    for secret in secrets:
        text = text.partition(secret[:_MAX_PART])[0]
        for length in range(min(len(secret), _MAX_PART), _MIN_PART - 1, -1):
            if text.endswith(secret[:length]):
                text = text[:-length]
                break
    return text
