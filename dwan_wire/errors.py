"""Refusals. Each door (API, page, command) shows the message in its own way."""


class Refusal(Exception):
    status = 400


class BadInput(Refusal):
    status = 400


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class NotAcceptable(Refusal):
    status = 406


class Conflict(Refusal):
    status = 409


class Gone(Refusal):
    status = 410


class Stale(Refusal):
    status = 412


class TooLarge(Refusal):
    status = 413


class UnsupportedType(Refusal):
    status = 415


class TooMany(Refusal):
    status = 429


class Unavailable(Refusal):
    status = 503


def quoted(value: str, length: int = 80) -> str:
    """A user's value, made short and printable enough for a message."""
    return repr(value if len(value) <= length else value[:length] + "…")
