"""A streaming multipart reader.

Wired-Marker sends parts without names and ends its lines with a bare LF. Neither Django's parser
nor the multipart libraries accept that.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from email.message import Message
from email.parser import BytesHeaderParser

from django.conf import settings

from dwan_wire.errors import BadInput, TooLarge, quoted
from dwan_wire.limits import Readable, read_up_to

_CHUNK_BYTES = 256 * 1024
_USUAL_HEADER_BYTES = 16 * 1024
_MAX_PREAMBLE_BYTES = 64 * 1024
_MAX_BOUNDARY_LENGTH = 200
_MAX_PADDING = 64
_END_OF_HEADERS = re.compile(rb"\A\r?\n|\n\r?\n")


@dataclass(frozen=True)
class Part:
    name: str | None
    media_type: str | None
    charset: str | None
    chunks: Iterator[bytes]


class MultipartReader:
    def __init__(self, stream: Readable, boundary: str) -> None:
        if not 0 < len(boundary) <= _MAX_BOUNDARY_LENGTH or not boundary.isascii():
            raise BadInput("Content-Type names no usable boundary for the multipart body.")
        self._stream = stream
        self._delimiter = re.compile(
            rb"\n--%b(?P<last>--)?[ \t]{0,%d}(?P<cr>\r)?\n"
            % (re.escape(boundary.encode()), _MAX_PADDING)
        )
        # This much is held back, in case it turns out to be the start of a delimiter.
        self._held_back = len(boundary) + _MAX_PADDING + 8
        # The line breaks before the first delimiter and after the last one are optional.
        self._buffer = b"\n"
        self._stream_ended = False
        self._last_part_read = False
        self._lines_end_in_crlf = False

    def __iter__(self) -> Iterator[Part]:
        skipped = 0
        for chunk in self._content():
            skipped += len(chunk)
            if skipped > _MAX_PREAMBLE_BYTES:
                raise BadInput("The body does not start with the boundary from Content-Type.")
        while not self._last_part_read:
            part = _part(self._headers(), self._content())
            yield part
            for _ in part.chunks:
                pass

    def _read_more(self) -> None:
        if self._stream_ended:
            raise BadInput("The multipart body ends before its closing boundary.")
        chunk = read_up_to(self._stream, _CHUNK_BYTES)
        self._stream_ended = not chunk
        self._buffer += chunk or b"\n"

    def _headers(self) -> Message:
        # They hold a file's name, which may be as long as a link.
        most = max(settings.DWAN_MAX_LINK_BYTES, _USUAL_HEADER_BYTES)
        while not (end := _END_OF_HEADERS.search(self._buffer, 0, most)):
            if len(self._buffer) >= most:
                raise TooLarge(f"A part's headers are over {most:,} bytes (DWAN_MAX_LINK_BYTES).")
            self._read_more()
        headers, self._buffer = self._buffer[: end.end()], self._buffer[end.end() :]
        return BytesHeaderParser().parsebytes(headers)

    def _content(self) -> Iterator[bytes]:
        while not (delimiter := self._delimiter.search(self._buffer)):
            if len(self._buffer) > self._held_back:
                yield self._buffer[: -self._held_back]
                self._buffer = self._buffer[-self._held_back :]
            self._read_more()
        content, self._buffer = self._buffer[: delimiter.start()], self._buffer[delimiter.end() :]
        # Where the sender's lines end in LF, a CR before the delimiter is the file's own.
        yield content.removesuffix(b"\r") if self._lines_end_in_crlf else content
        self._lines_end_in_crlf = bool(delimiter["cr"])
        self._last_part_read = bool(delimiter["last"])


def _part(headers: Message, chunks: Iterator[bytes]) -> Part:
    encoding = str(headers.get("Content-Transfer-Encoding", "binary")).strip().lower()
    if encoding not in ("binary", "8bit", "7bit"):
        raise BadInput(f"Content-Transfer-Encoding {quoted(encoding)} is not read. Send binary.")
    try:
        name = headers.get_param("name", header="Content-Disposition")
        charset = headers.get_content_charset()
    except (TypeError, ValueError):
        raise BadInput("The headers of a part cannot be read.") from None
    media_type = headers.get_content_type() if "Content-Type" in headers else None
    return Part(name if isinstance(name, str) else None, media_type, charset, chunks)
