"""Turning what a page refers to into text that can stand inside it."""

import re
from base64 import b64encode
from collections.abc import Callable
from typing import Any
from urllib.parse import urljoin

import tinycss2
from django.conf import settings
from tinycss2 import ast

from cache_store.encodings import decode_page
from cache_store.resources import Resource

Loader = Callable[[str], Resource | None]

_MAX_IMPORT_DEPTH = 4
NOTHING = "data:,"


def resolved(base: str, reference: str) -> str:
    try:
        return urljoin(base, reference.strip())
    except ValueError:
        return ""


class Embedder:
    def __init__(self, load: Loader) -> None:
        self._load = load
        self._loaded: dict[str, Resource | None] = {}
        # One image that is used a thousand times is written a thousand times.
        self._bytes_left = settings.DWAN_MAX_PAGE_BYTES // 2

    def data_url(self, base: str, reference: str) -> str:
        if reference.strip().lower().startswith(("data:", "#")):
            return reference
        if not reference.strip() or not (resource := self.get(resolved(base, reference))):
            return NOTHING
        media_type = (
            resource.media_type if re.fullmatch(r"[\w.+-]+/[\w.+-]+", resource.media_type) else ""
        )
        return f"data:{media_type};base64,{b64encode(resource.content).decode()}"

    def linked_stylesheet(self, url: str, depth: int = 0) -> str:
        if depth > _MAX_IMPORT_DEPTH or not (resource := self.get(url)):
            return ""
        declared = re.match(rb'@charset "([\w-]+)"', resource.content)
        charset = resource.charset or (declared[1].decode() if declared else "")
        return self.stylesheet(
            decode_page(resource.content, charset, is_html=False), resource.url, depth
        )

    def stylesheet(self, css: str, base: str, depth: int = 0) -> str:
        if not re.search(r"url\(|@import|image-set", css, re.IGNORECASE):
            return css
        try:
            tokens, pieces = iter(tinycss2.parse_component_value_list(css, skip_comments=True)), []
            for token in tokens:
                if token.type == "at-keyword" and token.lower_value == "import":
                    rule = list(iter(lambda: next(tokens, ";"), ";"))
                    pieces.append(self._imported(rule, base, depth))
                else:
                    pieces.append(self._embedded(token, base).serialize())
        except RecursionError:
            return ""
        return "".join(pieces)

    def _imported(self, rule: list[Any], base: str, depth: int) -> str:
        address, *conditions = [token for token in rule if token.type != "whitespace"] or [None]
        reference = address and (address.value if address.type == "string" else _url_in(address))
        css = self.linked_stylesheet(resolved(base, reference), depth + 1) if reference else ""
        media = " ".join(
            t.serialize() for t in conditions if not t.serialize().startswith(("layer", "supports"))
        )
        return f"@media {media} {{{css}}}" if media else css

    def _embedded(self, token: Any, base: str) -> Any:
        if (reference := _url_in(token)) is not None:
            url = self.data_url(base, reference)
            return ast.URLToken(
                0, 0, url, f'url("{tinycss2.serializer.serialize_string_value(url)}")'
            )
        for inner in (getattr(token, "content", None), getattr(token, "arguments", None)):
            if inner:
                inner[:] = [self._embedded(child, base) for child in inner]
        return token

    def get(self, url: str) -> Resource | None:
        url = url.partition("#")[0]
        if url not in self._loaded:
            self._loaded[url] = self._load(url) if url else None
        if (resource := self._loaded[url]) is None or len(resource.content) > self._bytes_left:
            return None
        self._bytes_left -= len(resource.content)
        return resource


def _url_in(token: Any) -> str | None:
    if token.type == "url":
        return token.value
    if token.type == "function" and token.lower_name == "url":
        return next(
            (argument.value for argument in token.arguments if argument.type == "string"), ""
        )
    return None
