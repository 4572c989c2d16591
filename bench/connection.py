"""A kept-alive HTTP connection, light enough for thousands to share the server's cores."""

import asyncio
import gzip
from urllib.parse import urlsplit

from bench.clients import Headers

_LONGEST_WAIT = 30


class Failed(Exception):
    pass


class Connection:
    def __init__(self, url: str, headers: Headers) -> None:
        self.address = urlsplit(url)
        lines = ({"Host": self.address.netloc} | headers).items()
        self.headers = "".join(f"{name}: {value}\r\n" for name, value in lines)
        self.streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def send(self, path: str, body: str = "") -> bytes:
        """A POST if it has a body, which must be ASCII."""
        start = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\n{self.headers}"
        request = f"{start}Content-Length: {len(body)}\r\n\r\n{body}".encode()
        if self.streams and self.streams[0].at_eof():  # The server has closed an idle one.
            self.close()
        try:
            async with asyncio.timeout(_LONGEST_WAIT):
                status, content = await self._exchange(request)
        except (OSError, EOFError) as error:
            self.close()
            raise Failed(type(error).__name__) from error
        if status not in (200, 201):
            raise Failed(f"status {status}")
        return content

    def close(self) -> None:
        if self.streams:
            self.streams[1].close()
        self.streams = None

    async def _exchange(self, request: bytes) -> tuple[int, bytes]:
        self.streams = self.streams or await asyncio.open_connection(
            self.address.hostname, self.address.port
        )
        reader, writer = self.streams
        writer.write(request)
        head = (await reader.readuntil(b"\r\n\r\n")).lower()
        if length := head.partition(b"\r\ncontent-length:")[2]:
            content = await reader.readexactly(int(length.partition(b"\r")[0]))
        else:
            content = b""
            while size := int(await reader.readuntil(b"\r\n"), 16):
                content += (await reader.readexactly(size + 2))[:-2]
            await reader.readexactly(2)
        if b"\r\nconnection: close" in head:
            self.close()
        is_packed = b"\r\ncontent-encoding: gzip" in head
        return int(head[9:12]), gzip.decompress(content) if is_packed else content
