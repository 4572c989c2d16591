import re
import zlib
from datetime import datetime

from dwan_wire.errors import Stale


def etag_for(modified: datetime) -> str:
    return f'"{round(modified.timestamp() * 1000)}"'


def variant_of(etag: str, representation: bytes) -> str:
    """For a view that can change without an edit. `If-Match` ignores what this adds."""
    return f'{etag[:-1]}.{zlib.crc32(representation):x}"'


def names_etag(header: str, etag: str) -> bool:
    # A front server that compresses replies makes our tags weak, so W/ is ignored.
    tags = {tag.strip().removeprefix("W/") for tag in header.split(",")}
    return "*" in tags or etag in tags


def check_if_match(header: str | None, etag: str) -> None:
    if header is not None and not names_etag(re.sub(r"\.[0-9a-f]+", "", header), etag):
        raise Stale(
            f"This was changed after you read it: its ETag is now {etag}. "
            "Read it again, then repeat your change."
        )
