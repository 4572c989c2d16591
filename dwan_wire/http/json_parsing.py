"""From untrusted bytes to JSON values that both databases and XML can hold."""

import json
import math
from typing import Any

from django.conf import settings
from django.http import HttpRequest

from dwan_wire.errors import BadInput, UnsupportedType
from dwan_wire.limits import check_limit, read_document
from dwan_wire.text import clean_text, decode, marked_encoding


def read_json(request: HttpRequest, *, cleaned: bool = True) -> Any:
    content_type = request.content_type or ""
    if content_type.endswith(("xml", "turtle")) or content_type.startswith("multipart/"):
        raise UnsupportedType(f"This route does not take {content_type}. Send JSON.")
    data = read_document(request)
    charset = (request.content_params or {}).get("charset")
    return parse_json(
        decode(data, marked_encoding(data) or charset or json.detect_encoding(data)),
        cleaned=cleaned,
    )


def parse_json(text: str, *, cleaned: bool = True) -> Any:
    try:
        value = json.loads(text, strict=False)
        return storable(value) if cleaned else value
    except RecursionError:
        check_nesting(settings.DWAN_MAX_NESTING + 1)
    except ValueError as error:
        raise BadInput(f"The JSON is not well-formed: {error}.") from None


def storable(value: Any, depth: int = 1) -> Any:
    """Without control characters or half characters, and within the nesting limit."""
    if isinstance(value, str):
        return clean_text(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise BadInput("The JSON holds a number that is not finite.")
    if isinstance(value, list):
        check_nesting(depth)
        return [storable(item, depth + 1) for item in value]
    if isinstance(value, dict):
        check_nesting(depth)
        return {clean_text(key): storable(item, depth + 1) for key, item in value.items()}
    return value


def check_nesting(depth: int) -> None:
    check_limit("DWAN_MAX_NESTING", depth, "The nesting", "levels")
