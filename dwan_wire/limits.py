"""The size limits. A refusal names the setting, so that an operator knows what to raise."""

from typing import Protocol

from django.conf import settings
from django.http import HttpRequest

from dwan_wire.errors import BadInput, TooLarge

# Django reads no further than Content-Length, so a long chunked body is given this one.
UNKNOWN_LENGTH = 2**62


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


def check_limit(setting: str, amount: int, subject: str, unit: str = "bytes") -> None:
    if amount > getattr(settings, setting):
        raise over_limit(setting, subject, unit)


def over_limit(setting: str, subject: str, unit: str = "bytes") -> TooLarge:
    limit = getattr(settings, setting)
    return TooLarge(f"{subject} is over the limit of {limit:,} {unit} ({setting}).")


def declared_length(request: HttpRequest) -> int | None:
    try:
        length = int(request.META.get("CONTENT_LENGTH") or 0)
    except ValueError:
        raise BadInput("Content-Length is not a number.") from None
    return None if length == UNKNOWN_LENGTH else length


def check_declared_length(request: HttpRequest, setting: str, subject: str) -> int:
    """For a body that is not streamed. One of unknown length is already too long for that."""
    length = declared_length(request)
    check_limit(setting, UNKNOWN_LENGTH if length is None else length, subject)
    return length or 0


def read_document(request: HttpRequest) -> bytes:
    """The whole request body, provided that it is complete and no larger than a document."""
    length = check_declared_length(request, "DWAN_MAX_DOCUMENT_BYTES", "The body")
    body = read_up_to(request, length)
    if len(body) != length:
        raise BadInput(f"The body ended after {len(body)} of {length} bytes.")
    return body


def read_up_to(stream: Readable, size: int) -> bytes:
    """Like `read`, for streams that may return less than was asked for before their end."""
    pieces = []
    try:
        while size > 0 and (piece := stream.read(size)):
            pieces.append(piece)
            size -= len(piece)
    except OSError:
        raise BadInput("The connection broke before the body was complete.") from None
    return b"".join(pieces)
