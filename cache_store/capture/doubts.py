"""Whether passages that a fetched page lacks are really gone from it."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple
from urllib.parse import urlsplit

from annotations.models import PassageStatus
from annotations.values.links import page_key
from cache_store.capture.pages import NEEDS_SCRIPTS, Snapshot
from cache_store.contents import open_copy, text_in
from cache_store.models import CachedRepresentation
from cache_store.passages.on_page import Remapped
from cache_store.remapping.page_text import PageText
from dwan_wire.errors import Refusal

_SIGN_IN_ADDRESS = re.compile(
    r"(?<![a-z])(?:log-?[io]n|sign[-_]?[io]n|o?auth\w*|sso|saml2?|idp|cas|consent|wayf)(?![a-z])",
    re.IGNORECASE,
)
_ASKS_TO_SIGN_IN = "it asks the server to sign in"
_LONGEST_FORM_PAGE = 3000
_MOST_LOOKED_AT = 20
_SECTION = 400
_PIECE = 20
_SHADOW = b"<template shadowrootmode"


def doubt_about(link: str, page: Snapshot, text: PageText, found: list[Remapped]) -> str:
    """Why the page could not be checked. Empty if it could."""
    signs, has_unrun_scripts = page.signs, page.signs.has_scripts and not page.is_rendered
    if signs.is_blank or not (text.squeezed or b"<img" in page.file.content):
        return NEEDS_SCRIPTS if has_unrun_scripts else "it is empty"
    is_any_found = any(each.placement.span for each in found)
    read = cache(_read)  # Several passages may have one copy.
    missing = [_Loss(each, text, read) for each in found if not each.placement.span]
    # One that was gone at the last check too says nothing new, unless it is all that we have.
    losses = [
        loss
        for loss in missing
        if not (is_any_found and loss.found.use.status == PassageStatus.ORPHANED)
    ]
    losses = [loss for loss in losses[:_MOST_LOOKED_AT] if not loss.is_its_paragraph_there]
    if found and not losses:
        return ""
    if _leads_to_sign_in(link, page.file.url):
        return _ASKS_TO_SIGN_IN
    is_only_a_form = len(text.text) < _LONGEST_FORM_PAGE and not is_any_found
    if (
        signs.asks_to_sign_in
        and not any(loss.is_its_section_there for loss in losses)
        and (is_only_a_form or any(loss.has_page_shrunk for loss in losses))
    ):
        return _ASKS_TO_SIGN_IN
    if has_unrun_scripts and any(
        signs.has_empty_mount or loss.may_need_scripts(page) for loss in losses
    ):
        return NEEDS_SCRIPTS
    return ""


def _leads_to_sign_in(link: str, reached: str) -> bool:
    where = urlsplit(reached)
    return page_key(reached) != page_key(link) and bool(
        _SIGN_IN_ADDRESS.search(where.netloc + where.path)
    )


class _Copy(NamedTuple):
    text: str = ""
    shadow_trees: int = 0


def _read(cached: CachedRepresentation | None) -> _Copy:
    """As much of it as can be read."""
    copy = _Copy()
    with suppress(Refusal):
        if cached:
            opened = open_copy(cached)
            copy = _Copy(shadow_trees=opened.file.content.count(_SHADOW))
            if text := text_in(opened):
                return copy._replace(text=text.text)
    return copy


@dataclass
class _Loss:
    """A passage that the page lacks, and what else of its copy is there."""

    found: Remapped
    page: PageText
    read: Callable[[CachedRepresentation | None], _Copy]

    @property
    def _old(self) -> str:
        return self.read(self.found.copy).text

    @property
    def _sides(self) -> tuple[str, str]:
        start, end = self.found.span_in_copy or (0, 0)
        return self._old[max(start - _SECTION, 0) : start], self._old[end : end + _SECTION]

    @property
    def is_its_paragraph_there(self) -> bool:
        before, after = self._sides
        return self._share_there(before.rpartition("\n")[2], after.partition("\n")[0]) >= 0.3

    @property
    def is_its_section_there(self) -> bool:
        return self._share_there(*self._sides) >= 0.7

    @property
    def has_page_shrunk(self) -> bool:
        """As when only the frame around an article is left."""
        return 2 * len(self.page.text) < len(self._old)

    def may_need_scripts(self, page: Snapshot) -> bool:
        if self.found.use.status or (self.found.copy and self.found.copy.was_captured):
            return False  # The server has seen it before.
        words = max(
            re.findall(r"[\w ]+", self.found.placement.original), key=len, default=""
        ).strip()
        is_in_a_script = (
            len(words) >= 8 and words.encode() in page.source and words not in self.page.text
        )
        in_copy = self.read(self.found.copy).shadow_trees
        return is_in_a_script or self.has_page_shrunk or in_copy > page.file.content.count(_SHADOW)

    def _share_there(self, *parts: str) -> float:
        lines = (line for part in parts for line in part.split("\n"))
        pieces = [
            line[at : at + _PIECE]
            for line in lines
            for at in range(0, len(line) - _PIECE + 1, _PIECE)
        ]
        return sum(piece in self.page.text for piece in pieces) / len(pieces) if pieces else 0
