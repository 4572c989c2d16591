"""What a link points at: which page, which site, and perhaps which annotation."""

import hashlib
import re
import string
from functools import lru_cache
from urllib.parse import unquote
from uuid import UUID

import idna

from dwan_wire.hrefs import UUID_PATTERN

ELAN_URN = "urn:nl-mpi-tools-elan-eaf:"
CONTENT_URN = "urn:sha256:"

_URL = re.compile(
    r"(?P<scheme>[A-Za-z][A-Za-z0-9+.-]*)://"
    r"(?P<user>[^/?#]*@)?"
    r"(?P<host>\[[0-9A-Fa-f:.]+\]|[^/?#:@\[\]\s]+)"
    r"(?::(?P<port>[0-9]{0,5}))?"
    r"(?P<path>/[^?#]*)?"
    r"(?:\?(?P<query>[^#]*))?"
    r"(?:#(?P<fragment>.*))?",
    re.DOTALL,
)
_LONGEST_REMEMBERED = 500
_DEFAULT_PORTS = {"http": 80, "https": 443, "ftp": 21}
_TRACKING_PARAMETER = re.compile(r"(?:utm_[^=]*|gclid|fbclid)(?:=|\Z)")

# These mean the same escaped or not. The delimiters (+ / & = and so on) do not.
_UNRESERVED = frozenset(string.ascii_letters + string.digits + "-._~!*'()")
_TO_RESPELL = re.compile(r"%[0-9A-Fa-f]{2}|[^A-Za-z0-9\-._~!*'():/?#\[\]@$&+,;=]")

_ANNOTATION = re.compile(rf"(?:[^?#]*/)?annotations/({UUID_PATTERN})/?(?:#.*)?", re.DOTALL)


def page_key(link: str) -> str:
    """One string for all the ways to write a page's address. See docs/search.md."""
    return _recent_page_key(link) if len(link) <= _LONGEST_REMEMBERED else _page_key(link)


def _page_key(link: str) -> str:
    link = link.strip()
    url = _URL.fullmatch(link)
    if url is None:
        return link.partition("#")[0]
    scheme = url["scheme"].lower()
    port = int(url["port"]) if url["port"] else None
    fragment = _respell((url["fragment"] or "").partition(":~:")[0])
    return "".join(
        (
            "http://" if scheme == "https" else f"{scheme}://",
            _respell(url["user"] or ""),
            _ascii_host(url["host"]),
            "" if port in (None, _DEFAULT_PORTS.get(scheme)) else f":{port}",
            _respell(url["path"] or "/"),
            "" if url["query"] is None else _without_tracking(_respell(url["query"])),
            f"#{fragment}" if fragment.startswith(("/", "!")) else "",
        )
    )


# A list asks several times for each of its pages.
_recent_page_key = lru_cache(maxsize=1024)(_page_key)


def page_hash(link: str) -> str:
    """Stands for the page key in the index, since a link may be too long for one."""
    return hashlib.sha256(page_key(link).encode()).hexdigest()[:32]


def content_link(sha256: str) -> str:
    """Names a file by its content, so that colleagues who upload the same one meet on it."""
    return CONTENT_URN + sha256


def site_of(link: str) -> str:
    url = _URL.fullmatch(link.strip())
    return _ascii_host(url["host"])[:255] if url else ""


def annotation_id_in(link: str) -> UUID | None:
    match = _ANNOTATION.fullmatch(link.strip())
    return UUID(match[1]) if match else None


def _ascii_host(host: str) -> str:
    decoded = unquote(host)
    if decoded.isprintable() and not decoded.isascii():
        try:
            return idna.encode(decoded, uts46=True).decode()
        except UnicodeError:
            pass
        try:
            # IDNA 2008 has no emoji, but browsers and the older standard do.
            return decoded.encode("idna").decode().lower()
        except UnicodeError:
            pass
    return _respell(host.lower()).lower()


def _respell(part: str) -> str:
    """Works on bytes, so escapes that are not UTF-8 stay distinct."""

    def canonical(match: re.Match[str]) -> str:
        if len(match[0]) == 1:
            return "".join(f"%{byte:02X}" for byte in match[0].encode())
        character = chr(int(match[0][1:], 16))
        return character if character in _UNRESERVED else match[0].upper()

    return _TO_RESPELL.sub(canonical, part)


def _without_tracking(query: str) -> str:
    kept = [pair for pair in query.split("&") if not _TRACKING_PARAMETER.match(pair)]
    return f"?{'&'.join(kept)}" if kept else ""
