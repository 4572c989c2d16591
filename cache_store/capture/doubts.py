"""Whether passages that a fetched page lacks are really gone from it."""

import re
from contextlib import suppress
from urllib.parse import urlsplit

from annotations.models import PassageStatus
from annotations.values.links import page_key
from cache_store.capture.pages import NEEDS_SCRIPTS, Snapshot
from cache_store.contents import text_of
from cache_store.passages.on_page import Remapped
from cache_store.remapping.page_text import PageText
from dwan_wire.errors import Refusal

_SIGN_IN_ADDRESS = re.compile(
    r"(?<![a-z])(?:log-?[io]n|sign[-_]?[io]n|o?auth\w*|sso|saml2?|idp|cas|consent|wayf)(?![a-z])",
    re.IGNORECASE,
)
_ASKS_TO_SIGN_IN = "it asks the server to sign in"
_LONGEST_FORM_PAGE = 3000
_MOST_COPIES_READ = 3


def doubt_about(link: str, page: Snapshot, text: PageText, found: list[Remapped]) -> str:
    """Why the page could not be checked. Empty if it could."""
    lost = [
        each
        for each in found
        if each.placement.status == PassageStatus.ORPHANED
        and each.use.status != PassageStatus.ORPHANED
    ]
    if page.signs.is_blank or not (text.squeezed or b"<img" in page.file.content):
        return NEEDS_SCRIPTS if page.signs.has_scripts and not page.is_rendered else "it is empty"
    if found and not lost and any(each.placement.span for each in found):
        return ""
    where = urlsplit(page.file.url)
    if page_key(page.file.url) != page_key(link) and _SIGN_IN_ADDRESS.search(
        where.netloc + where.path
    ):
        return _ASKS_TO_SIGN_IN
    # An article may have a sign-in box beside it, but then it is more than that box.
    if page.signs.has_sign_in_form and (
        _shrinks(lost, text)
        or (len(text.text) < _LONGEST_FORM_PAGE and not any(each.placement.span for each in found))
    ):
        return _ASKS_TO_SIGN_IN
    # Only a browser has ever seen these.
    unseen = [
        each for each in lost if not (each.use.status or (each.copy and each.copy.was_captured))
    ]
    if unseen and page.signs.has_scripts and not page.is_rendered:
        is_in_a_script = any(
            _is_only_in(page.source, text, each.placement.original) for each in unseen
        )
        if page.signs.has_empty_mount or is_in_a_script or _shrinks(unseen, text):
            return NEEDS_SCRIPTS
    return NEEDS_SCRIPTS if lost and page.signs.has_empty_mount and not page.is_rendered else ""


def _is_only_in(source: bytes, text: PageText, passage: str) -> bool:
    longest = max(re.findall(r"[\w ]+", passage), key=len, default="").strip()
    return len(longest) >= 8 and longest.encode() in source and longest not in text.text


def _shrinks(lost: list[Remapped], text: PageText) -> bool:
    """To less than half of what a copy has, as when only the frame around an article is left."""
    for cached in list(dict.fromkeys(each.copy for each in lost if each.copy))[:_MOST_COPIES_READ]:
        with suppress(Refusal):
            if (old := text_of(cached)) and 2 * len(text.squeezed) < len(old.squeezed):
                return True
    return False
