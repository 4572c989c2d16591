"""Which front servers are believed."""

from collections.abc import Mapping
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import Any

from django.conf import settings
from django.http import HttpRequest


def comes_from_trusted_proxy(request: HttpRequest) -> bool:
    return _is_trusted(_parse(request.META.get("REMOTE_ADDR", "")))


def client_address(request: HttpRequest) -> str | None:
    return address_in(request.META)


def address_in(environ: Mapping[str, Any]) -> str | None:
    """The last hop that is not one of our own proxies. A client can forge those before it."""
    address = _parse(environ.get("REMOTE_ADDR", ""))
    hops = environ.get("HTTP_X_FORWARDED_FOR", "").split(",")
    while hops and _is_trusted(address):
        address = _parse(hops.pop()) or address
    return str(address) if address else None


def network_of(address: str) -> str:
    """With IPv6, one household or server has a whole /64."""
    return str(ip_network((address, 64), strict=False)) if ":" in address else address


def _is_trusted(address: IPv4Address | IPv6Address | None) -> bool:
    return address is not None and any(address in net for net in settings.DWAN_TRUSTED_PROXIES)


def _parse(text: str | None) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address((text or "").strip().partition("%")[0])
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
