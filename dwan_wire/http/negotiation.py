from collections.abc import Sequence
from contextlib import suppress

from django.http import HttpRequest


def preferred_type(request: HttpRequest, offered: Sequence[str]) -> str:
    """The offered type that Accept ranks highest, else the first. Parameters are ignored."""
    ranked = []
    for position, entry in enumerate(request.META.get("HTTP_ACCEPT", "").lower().split(",")):
        name, *parameters = (part.strip() for part in entry.split(";"))
        quality = 1.0
        with suppress(ValueError):
            quality = next((float(p[2:]) for p in parameters if p.startswith("q=")), 1.0)
        if quality > 0 and (name in offered or name == "*/*"):
            ranked.append((-quality, name == "*/*", position, name))
    best = min(ranked)[-1] if ranked else "*/*"
    return offered[0] if best == "*/*" else best
