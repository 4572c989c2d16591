"""Signs that a fetched page is not what its readers see. For a confined process."""

import re
from dataclasses import dataclass

from selectolax.lexbor import LexborHTMLParser

from cache_store.formats.html.markup import parse_page
from cache_store.remapping.page_text import HtmlText, squeeze
from cache_store.resources import Resource

_SCRIPTS = "script:not([type*=json i], [type*=template i]), script[src]"
_MOUNTS = "#root, #app, #__next, #__nuxt, #___gatsby, #svelte, app-root, [ng-view], main"
_PICTURES = "img, iframe, frame, video"
_SIGN_IN = """input[type=password i], input[autocomplete*=username i], form[action*=login i],
    form[action*=signin i], form[action*=sign_in i], input[name=SAMLRequest]"""
_WAY_IN = re.compile(r"log-?[io]n|sign[-_]?in|\bsso\b|saml|oauth|shibboleth", re.IGNORECASE)
_WAITING = re.compile(r"javascript|loading|\A\W*\Z|just a moment|please wait", re.IGNORECASE)
_A_FEW_LINES = 200


@dataclass(frozen=True)
class Signs:
    has_scripts: bool = False
    has_empty_mount: bool = False
    """An element of the kind that frameworks fill."""
    is_blank: bool = False
    """It has nothing to read or look at, but perhaps "Loading…"."""
    asks_to_sign_in: bool = False
    """By a form, or by words and a link. It may be a box beside the article."""

    @property
    def needs_scripts(self) -> bool:
        return self.has_scripts and self.is_blank


def _invites(tree: LexborHTMLParser) -> bool:
    """A link in the site's own bar does not count."""
    ways = tree.css("a[href]:not(nav *, header *, footer *), meta[http-equiv=refresh i]")
    return any(
        _WAY_IN.search(way.attrs.get("href") or way.attrs.get("content") or "") for way in ways
    )


def signs_in(page: Resource) -> Signs:
    tree = parse_page(page.content, page.media_type, page.charset)
    text = HtmlText(tree)
    mounts = ((node, text.extents.get(node.mem_id)) for node in tree.css(_MOUNTS))
    has_empty_mount = any(
        span
        and span.end - span.start < _A_FEW_LINES // 3
        and _WAITING.search(node.text()[:100])
        and not node.css_first(_PICTURES)
        for node, span in mounts
    )
    is_short = len(squeeze(text.text)) < _A_FEW_LINES
    has_pictures = any(
        node.mem_id in text.extents or node.tag == "iframe" for node in tree.css(_PICTURES)
    )
    only_waits = (
        bool(_WAITING.search(text.text)) and len(text.text) < _A_FEW_LINES // 2 and not has_pictures
    )
    return Signs(
        has_scripts=tree.css_first(_SCRIPTS) is not None,
        has_empty_mount=has_empty_mount,
        is_blank=is_short and (has_empty_mount or only_waits),
        asks_to_sign_in=tree.css_first(_SIGN_IN) is not None or _invites(tree),
    )
