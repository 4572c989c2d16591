"""The parameters of a query string, with errors that name the parameter."""

from collections.abc import Collection
from urllib.parse import parse_qs, quote

from django.http import HttpRequest

from dwan_wire.errors import BadInput, quoted
from dwan_wire.text import clean_text

_PRINTABLE_ASCII = bytes(range(0x21, 0x7F))
_LARGEST_NUMBER = 2**31 - 1


def raw_query(request: HttpRequest) -> str:
    """The query as it was sent, with any byte outside ASCII percent-encoded."""
    return quote(request.META.get("QUERY_STRING", "").encode("latin-1"), safe=_PRINTABLE_ASCII)


class Query:
    """An empty value counts as absent, as in a form with fields left blank."""

    def __init__(self, request: HttpRequest) -> None:
        self.values = parse_qs(raw_query(request))

    def all(self, name: str) -> list[str]:
        return [clean_text(value) for value in self.values.get(name, [])]

    def get(self, name: str) -> str | None:
        values = self.all(name)
        return values[-1] if values else None

    def choice(self, name: str, choices: Collection[str], default: str) -> str:
        value = self.get(name)
        if value is not None and value not in choices:
            raise BadInput(f"{name}={quoted(value)} is unknown. Use one of {', '.join(choices)}.")
        return value or default

    def number(self, name: str, minimum: int) -> int | None:
        if (value := self.get(name)) is None:
            return None
        try:
            if (number := int(value)) >= minimum:
                return min(number, _LARGEST_NUMBER)
        except ValueError:
            pass
        raise BadInput(f"{name}={quoted(value)} must be a whole number, {minimum} or more.")
