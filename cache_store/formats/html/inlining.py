"""Making a page stand on its own: its styles, images and fonts go into it, and its scripts go."""

import re
from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urljoin

import tinycss2
from django.conf import settings
from selectolax.lexbor import LexborHTMLParser, LexborNode
from tinycss2 import ast

from annotations.values.addresses.secrets import Secrets, reported_addresses
from cache_store.encodings import decode_page
from cache_store.formats.html.markup import parse_page
from cache_store.formats.html.scrubbing import remove_secrets, remove_unseen_markup
from cache_store.resources import Resource

Loader = Callable[[str], Resource | None]

_ACTIVE = (
    "script, iframe, frame, object, embed, applet, base, link, meta[http-equiv], meta[charset]"
)
_MAX_IMPORT_DEPTH = 4
_MAX_RESOURCES = 500
_NOTHING = "data:,"


@dataclass(frozen=True)
class Inlining:
    """A job for a confined process, which cannot fetch, and so says what it lacks."""

    page: Resource
    asked_for: str = ""
    stored: str = ""
    is_from_browser: bool = False

    def attempt(self, fetched: dict[str, Resource | None]) -> bytes | list[str]:
        """The finished page, or else the addresses to fetch before the next attempt."""
        lacking: list[str] = []

        def load(url: str) -> Resource | None:
            if url not in fetched and len(fetched) + len(lacking) < _MAX_RESOURCES:
                lacking.append(url)
            return fetched.get(url)

        tree = make_self_contained(self.page, load, self.asked_for, self.stored)
        if lacking:
            return lacking
        if self.is_from_browser:
            remove_unseen_markup(tree)  # Only now are all of its styles known.
        return (tree.html or "").encode()


def make_self_contained(
    page: Resource, load: Loader, asked_for: str = "", stored: str = ""
) -> LexborHTMLParser:
    """Of the secrets in the page's addresses, it keeps only those in the link that is `stored`."""
    tree = parse_page(page.content, page.media_type, page.charset)
    base_element = tree.css_first("base[href]")
    base = _resolved(page.url, base_element.attributes["href"] or "") if base_element else page.url
    # A browser's snapshot names its own addresses, since the target's link has no secrets left.
    seen_at = base_element.attributes.get("data-dwan-address") if base_element else None
    secrets = Secrets([asked_for, page.url, base, *reported_addresses(seen_at or "")], stored)
    inliner = _Inliner(load)
    for style in tree.css("style"):
        _become_style(tree, style, inliner.stylesheet(style.text(), base))
    for link in tree.css('link[rel~="stylesheet" i][href]:not([rel~="alternate" i])'):
        _become_style(
            tree, link, inliner.linked_stylesheet(_resolved(base, link.attributes["href"] or ""))
        )
    for image in tree.css("img, input[type=image i]"):
        source = _image_source(image)
        # The annotator knows an image by its address.
        if source and not source.startswith("data:") and "data-dwan-src" not in image.attributes:
            image.attrs["data-dwan-src"] = _resolved(base, source)
        image.attrs["src"] = inliner.data_url(base, source)
    for selector, name in (
        ("[background]", "background"),
        ("[poster]", "poster"),
        ("image[href]", "href"),
    ):
        for node in tree.css(selector):
            node.attrs[name] = inliner.data_url(base, node.attributes[name] or "")
    for node in tree.css("[style*='url(' i]"):
        node.attrs["style"] = inliner.stylesheet(node.attributes["style"] or "", base)
    for anchor in tree.css("a[href]:not([href^='#'])"):
        anchor.attrs["href"] = _resolved(base, anchor.attributes["href"] or "")
    disarm(tree)
    remove_secrets(tree, secrets)
    return tree


def disarm(tree: LexborHTMLParser) -> None:
    """Take out all that would run or load something, and declare UTF-8."""
    # Inner ones first, since removing a node frees all that it holds.
    for node in reversed(tree.css(f"{_ACTIVE}, template, picture > source")):
        node.decompose()
    for node in tree.css("*"):
        for name, value in node.attributes.items():
            runs = name.startswith("on") or re.match(r"\W*javascript:", value or "", re.IGNORECASE)
            if runs or name in ("srcset", "ping", "loading"):
                del node.attrs[name]
    if tree.head:
        meta = tree.create_node("meta")
        meta.attrs["charset"] = "utf-8"
        first = tree.head.first_child
        first.insert_before(meta) if first else tree.head.insert_child(meta)


def _become_style(tree: LexborHTMLParser, node: LexborNode, css: str) -> None:
    style = tree.create_node("style")
    if media := node.attributes.get("media"):
        style.attrs["media"] = media
    style.insert_child(css.replace("</", "<\\/"))
    node.replace_with(style)


def _image_source(image: LexborNode) -> str:
    """A lazily loaded image keeps its real address out of `src` until a script moves it there."""
    attributes = image.attributes
    candidates = (attributes.get("srcset") or "").split()
    first = candidates[0].rstrip(",") if candidates else ""
    return attributes.get("data-src") or attributes.get("src") or first


def _resolved(base: str, reference: str) -> str:
    try:
        return urljoin(base, reference.strip())
    except ValueError:
        return ""


class _Inliner:
    def __init__(self, load: Loader) -> None:
        self._load = load
        self._loaded: dict[str, Resource | None] = {}
        # One image that is used a thousand times is written a thousand times.
        self._bytes_left = settings.DWAN_MAX_PAGE_BYTES // 2

    def data_url(self, base: str, reference: str) -> str:
        if reference.strip().lower().startswith(("data:", "#")):
            return reference
        if not reference.strip() or not (resource := self._get(_resolved(base, reference))):
            return _NOTHING
        media_type = (
            resource.media_type if re.fullmatch(r"[\w.+-]+/[\w.+-]+", resource.media_type) else ""
        )
        return f"data:{media_type};base64,{b64encode(resource.content).decode()}"

    def linked_stylesheet(self, url: str, depth: int = 0) -> str:
        if depth > _MAX_IMPORT_DEPTH or not (resource := self._get(url)):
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
        css = self.linked_stylesheet(_resolved(base, reference), depth + 1) if reference else ""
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

    def _get(self, url: str) -> Resource | None:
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
