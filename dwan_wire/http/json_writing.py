"""JSON for the busy routes, where Python's own encoder takes a tenth of a request's time."""

from typing import Any

from msgspec.json import Encoder
from msgspec.json import format as reformatted
from rest_framework.renderers import JSONRenderer

# The hook gives a plain string for one that is marked as safe.
_encoder = Encoder(enc_hook=str.__str__)


def json_bytes(value: Any) -> bytes:
    """Of dictionaries, lists, texts and numbers."""
    return _encoder.encode(value)


def spaced_json_bytes(value: Any) -> bytes:
    """With the spaces that Python's own encoder puts after commas and colons."""
    return reformatted(json_bytes(value), indent=0)


class PlainJsonRenderer(JSONRenderer):
    def render(self, data: Any, *args: Any, **options: Any) -> bytes:
        return b"" if data is None else json_bytes(data)
