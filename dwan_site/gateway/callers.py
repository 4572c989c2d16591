"""Whose turn a request takes. That must be settled before Django has seen it."""

from collections.abc import Hashable
from wsgiref.types import WSGIEnvironment

from principals.proxies import address_in, network_of

ACCOUNT = "dwan.account"
"""Where a middleware leaves the key of whoever turned out to be signed in."""

_MOST_REMEMBERED = 10_000


class Callers:
    """Anyone can make up a token or a cookie, so one counts only after Django has accepted it."""

    def __init__(self) -> None:
        self._accounts: dict[int, int] = {}

    def of(self, environ: WSGIEnvironment) -> Hashable:
        if environ["PATH_INFO"].endswith("/healthz"):
            return "monitoring"
        credentials = _credentials(environ)
        if credentials and (account := self._accounts.get(credentials)):
            return account
        return network_of(address_in(environ) or ""), bool(credentials)

    def learn_from(self, answered: WSGIEnvironment) -> None:
        if not (credentials := _credentials(answered)) or ACCOUNT not in answered:
            return
        if len(self._accounts) >= _MOST_REMEMBERED:
            self._accounts.clear()
        self._accounts[credentials] = answered[ACCOUNT]


def _credentials(environ: WSGIEnvironment) -> int | None:
    sent = environ.get("HTTP_AUTHORIZATION"), environ.get("HTTP_COOKIE")
    return hash(sent) if any(sent) else None
