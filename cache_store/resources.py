from dataclasses import dataclass


@dataclass(frozen=True)
class Resource:
    """Bytes that were fetched or stored, with what is needed to read them."""

    url: str
    media_type: str
    charset: str
    content: bytes
