"""The one way in which the server fetches a URL that a user gave."""

import re
import socket
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import timedelta
from http.client import HTTPException
from ipaddress import ip_address
from typing import NamedTuple, TypeVar
from urllib.parse import urljoin

from django.conf import settings
from urllib3 import BaseHTTPResponse
from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.exceptions import HTTPError, LocationParseError
from urllib3.util import Url, parse_url

from cache_store.capture.addresses import may_fetch_from
from cache_store.encodings import charset_in
from cache_store.models import Fetch
from cache_store.resources import Resource
from dwan_wire import timestamps
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import Refusal, TooMany, quoted
from dwan_wire.limits import over_limit
from dwan_wire.text import clean_text
from principals.models import Principal

T = TypeVar("T")

_MAX_REDIRECTS = 8
_MAX_REQUESTS = 300
_CONNECT_SECONDS = 8
_HEADERS = {
    "User-Agent": "Mozilla/5.0 (compatible; DWAN annotation server)",
    "Accept": "text/html, application/xhtml+xml, */*;q=0.8",
    "Accept-Encoding": "gzip, deflate",
    "Connection": "close",
}


class FetchFailed(Refusal):
    status = 422

    def __init__(self, message: str, *, may_pass: bool = False, is_gone: bool = False) -> None:
        super().__init__(message)
        self.may_pass, self.is_gone = may_pass, is_gone


class Answer(NamedTuple):
    status: int
    headers: list[tuple[str, str]]
    content: bytes


class _Sent(NamedTuple):
    method: str
    headers: dict[str, str]
    body: bytes | None
    may_go_inside: bool


_PLAIN_GET = _Sent("GET", {}, None, may_go_inside=True)


class Fetcher:
    """One job, such as a page with its images. Its requests share one budget of time and bytes."""

    def __init__(self, user: Principal | None) -> None:
        """`user` is None for a job that an operator has started."""
        if user is not None:
            _count_against(user)
        self.restart_clock()
        self._bytes_left = settings.DWAN_MAX_PAGE_BYTES
        self._requests_left = _MAX_REQUESTS

    def restart_clock(self) -> None:
        self._deadline = time.monotonic() + settings.DWAN_FETCH_SECONDS

    def get(self, link: str) -> Resource:
        for _ in range(_MAX_REDIRECTS + 1):
            if isinstance(answer := self._request(_checked_url(link), self._answer), Resource):
                return answer
            link = answer
        raise FetchFailed(f"The page redirects more than {_MAX_REDIRECTS} times.")

    def exchange(
        self, method: str, link: str, headers: dict[str, str], body: bytes, page: str
    ) -> Answer:
        """One request that the scripts of `page` make. Their browser follows redirects itself."""

        def whole(_: Url, response: BaseHTTPResponse) -> Answer:
            return Answer(response.status, list(response.headers.items()), self._content(response))

        passed_on = {name.title(): value for name, value in headers.items()}
        for name in ("Accept-Encoding", "Connection", "Content-Length", "User-Agent"):
            passed_on.pop(name, None)
        url = _checked_url(link)
        # The operator has opened their own networks to reading, and not to other sites' forms.
        is_harmless = method == "GET" or url.netloc == _checked_url(page).netloc
        return self._request(url, whole, _Sent(method, passed_on, body, is_harmless))

    def _seconds_left(self) -> float:
        if (seconds := self._deadline - time.monotonic()) <= 0:
            limit = settings.DWAN_FETCH_SECONDS
            raise FetchFailed(
                f"Fetching took over {limit} seconds (DWAN_FETCH_SECONDS).", may_pass=True
            )
        return seconds

    def _request(
        self, url: Url, read: Callable[[Url, BaseHTTPResponse], T], sent: _Sent = _PLAIN_GET
    ) -> T:
        self._requests_left -= 1
        if self._requests_left < 0:
            raise FetchFailed(f"The page needs over {_MAX_REQUESTS} requests.")
        try:
            with closing(self._connect(url, sent)) as connection:
                # A timeout counts each read alone, and would let a slow drip go on for ever.
                watchdog = threading.Timer(self._seconds_left(), _cut_off, [connection.sock])
                watchdog.start()
                try:
                    headers = _HEADERS | sent.headers | {"Host": url.netloc or ""}
                    connection.request(
                        sent.method,
                        url.request_uri,
                        sent.body or None,
                        headers,
                        preload_content=False,
                    )
                    with closing(connection.getresponse()) as response:
                        return read(url, response)
                finally:
                    watchdog.cancel()
        except (HTTPError, HTTPException, OSError, ValueError) as error:
            self._seconds_left()
            reason = getattr(error, "verify_message", None) or getattr(error, "strerror", None)
            raise FetchFailed(
                f"{url.host} could not be fetched: {reason or type(error).__name__}.", may_pass=True
            ) from None

    def _connect(self, url: Url, sent: _Sent) -> HTTPConnection:
        """To the very address that was checked, so that a second look-up cannot give another."""
        self._seconds_left()
        host, is_secure = (url.host or "").strip("[]"), url.scheme == "https"
        port = url.port or (443 if is_secure else 80)
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        addresses = list(dict.fromkeys(str(info[4][0]) for info in found))
        allowed = settings.DWAN_FETCH_ALLOW if sent.may_go_inside else ()
        if not all(may_fetch_from(ip_address(a), allowed) for a in addresses):
            raise FetchFailed(
                f"{url.host} is not a public address, so it is not fetched (DWAN_FETCH_ALLOW)."
            )
        failure: Exception = OSError()
        for address in addresses[:4]:
            timeout = min(self._seconds_left(), _CONNECT_SECONDS)
            connection = HTTPConnection(address, port, timeout=timeout)
            if is_secure:
                connection = HTTPSConnection(address, port, timeout=timeout, server_hostname=host)
            try:
                connection.connect()
            except (HTTPError, OSError) as error:
                connection.close()
                failure = error.__cause__ if isinstance(error.__cause__, OSError) else error
            else:
                connection.timeout = settings.DWAN_FETCH_SECONDS
                return connection
        raise failure

    def _answer(self, url: Url, response: BaseHTTPResponse) -> Resource | str:
        """The resource, or where a redirect leads."""
        if location := response.get_redirect_location():
            # A browser reads this header as UTF-8.
            return urljoin(url.url, location.encode("latin-1").decode(errors="replace"))
        if (status := response.status) not in (200, 203):
            may_pass = status >= 500 or status in (408, 429)
            raise FetchFailed(
                f"{url.host} answered {status}.", may_pass=may_pass, is_gone=status in (404, 410)
            )
        media_type, charset = _content_type(response.headers.get("Content-Type", ""))
        return Resource(url.url, media_type, charset, self._content(response))

    def _content(self, response: BaseHTTPResponse) -> bytes:
        content = bytearray()
        for chunk in response.stream(64 * 1024, decode_content=True):
            self._bytes_left -= len(chunk)
            if self._bytes_left < 0:
                raise over_limit("DWAN_MAX_PAGE_BYTES", "The page")
            content += chunk
        # A body that the watchdog cut off looks complete if it had no length.
        self._seconds_left()
        return bytes(content)


def requested_url(link: str) -> str:
    """The `url` of the resource, unless a redirect leads on."""
    return _checked_url(link).url


def _checked_url(link: str) -> Url:
    with suppress(LocationParseError):
        url = parse_url(link.strip())
        if url.scheme in ("http", "https") and url.host:
            return url._replace(auth=None, fragment=None)
    raise FetchFailed(f"{quoted(link)} is not an http or https address, so it is not fetched.")


def _content_type(header: str) -> tuple[str, str]:
    essence = re.split("[;,]", clean_text(header))[0]
    return essence.strip().lower()[:200], charset_in(header)


def _cut_off(connection: socket.socket) -> None:
    with suppress(OSError):
        socket.socket.shutdown(connection, socket.SHUT_RDWR)


@one_transaction
def _count_against(user: Principal) -> None:
    list(Principal.objects.filter(pk=user.pk).select_for_update(no_key=True).values("pk"))
    user.fetches.filter(started__lt=timestamps.now() - timedelta(hours=1)).delete()
    if user.fetches.count() >= (limit := settings.DWAN_FETCHES_PER_HOUR):
        raise TooMany(f"You have had {limit} pages fetched within an hour (DWAN_FETCHES_PER_HOUR).")
    Fetch.objects.create(principal=user)
