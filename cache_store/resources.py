from dataclasses import dataclass
from typing import Literal

Kind = Literal["html", "zip", "text", "image", "other"]


@dataclass(frozen=True)
class Resource:
    """Bytes that were fetched or stored, with what is needed to read them."""

    url: str
    media_type: str
    charset: str
    content: bytes


def kind_of(media_type: str) -> Kind:
    essence = media_type.partition(";")[0].strip().lower()
    if essence in ("text/html", "application/xhtml+xml", "application/xml+xhtml"):
        return "html"
    if essence.startswith("image/"):
        return "image"
    if essence in ("application/zip", "application/x-zip-compressed"):
        return "zip"
    return "text" if essence.startswith("text/") or essence.endswith(("xml", "json")) else "other"
