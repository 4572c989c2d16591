"""WSGI middleware for what Django does not do with a request's body."""

from collections.abc import Iterable
from io import BytesIO
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.core.exceptions import BadRequest
from django.utils.http import parse_header_parameters

from dwan_wire.errors import BadInput
from dwan_wire.limits import UNKNOWN_LENGTH, Readable, read_up_to


class CutOff(BadInput, BadRequest):
    """Also Django's own error, since a middleware may be the first to read a form."""

    def __init__(self) -> None:
        super().__init__("The connection broke or fell silent before the body was complete.")


class Body:
    """The bytes that were read ahead, then the rest of the stream."""

    def __init__(self, start: bytes, rest: Readable, declared: int = 0) -> None:
        self._start, self._rest, self._missing = BytesIO(start), rest, declared

    def read(self, size: int, /) -> bytes:
        data = self._start.read(size)
        try:
            data += read_up_to(self._rest, size - len(data))
        except BadInput:
            raise CutOff from None
        self._missing -= len(data)
        if len(data) < size and self._missing > 0:
            raise CutOff
        return data

    def readline(self, size: int, /) -> bytes:
        line = bytearray()
        while len(line) < size and not line.endswith(b"\n") and (byte := self.read(1)):
            line += byte
        return bytes(line)


class RequestBodies:
    """Hands chunked bodies to Django, and never one that is cut off."""

    def __init__(self, application: WSGIApplication) -> None:
        self.application = application

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        try:
            _check_content_type(environ.get("CONTENT_TYPE", ""))
            body, length = _body_of(environ)
        except BadInput as error:
            start_response("400 Bad Request", [("Content-Type", "text/plain; charset=utf-8")])
            return [f"{error}\n".encode()]
        environ["wsgi.input"], environ["CONTENT_LENGTH"] = body, str(length)
        return self.application(environ, start_response)


def _check_content_type(header: str) -> None:
    """Django trusts this header's parameters, and fails on ones that name no real encoding."""
    try:
        _, parameters = parse_header_parameters(header)
        b"\0\0\0\0".decode(parameters.get("charset") or "utf-8", "replace")
    except (LookupError, ValueError):
        raise BadInput("Content-Type names an unknown charset. Use UTF-8.") from None


def _body_of(environ: WSGIEnvironment) -> tuple[Body, int]:
    stream = environ["wsgi.input"]
    if (declared := environ.get("CONTENT_LENGTH", "")).isdecimal():
        return Body(b"", stream, int(declared)), int(declared)
    if not environ.get("wsgi.input_terminated") or "HTTP_TRANSFER_ENCODING" not in environ:
        return Body(b"", stream), 0
    # Reading ahead finds a document's length. Only a file can be longer, and it is streamed.
    start = read_up_to(stream, settings.DWAN_MAX_DOCUMENT_BYTES + 1)
    if len(start) > settings.DWAN_MAX_DOCUMENT_BYTES:
        return Body(start, stream), UNKNOWN_LENGTH
    return Body(start, BytesIO()), len(start)
