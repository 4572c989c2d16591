"""Markdown and HTML as safe HTML. The libraries can be made to take quadratic time and memory."""

import hashlib
import re
import threading
from collections import Counter, OrderedDict
from contextvars import ContextVar
from functools import partial
from typing import Any

import nh3
from django.core.signals import request_started
from django.dispatch import receiver

from annotations.display import markdown, prose, typesetting
from annotations.values.bodies import HTML_TYPES, Body
from dwan_wire.confinement.limits import Limits
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import Refusal, Unavailable

MARKDOWN_TYPES = ("text/markdown", "text/x-markdown")

_MOST_GROWTH = 20
_MOST_REMEMBERED_CHARACTERS = 8 * 2**20
# Each takes its time, so after these an author's long notes on one page are not tried.
_MOST_FAILURES = 3
_ALWAYS_TRIED_LENGTH = 400
_LONGEST_PROSE, _LONGEST_HARMLESS, _MOST_SIGNS = 10_000, 1000, 12
_SIGN, _FORMULA = re.compile(r"[*_~`\[\]<>|&#+\r\n-]"), re.compile(r"[$\\]")
_failures = ContextVar[Counter[int | None]]("failures")

# Images are left out, so that opening a note tells no other host about it.
_TAGS = nh3.ALLOWED_TAGS - {"img", "area", "map", "nav", "header", "footer", "aside"}
_new_cleaner = partial(
    nh3.Cleaner, url_schemes={"http", "https", "mailto"}, link_rel="nofollow noopener noreferrer"
)
_html_cleaner = _new_cleaner(tags=_TAGS)
# Markdown takes no tags from its author, so the only MathML that gets here is the converter's.
_markdown_cleaner = _new_cleaner(
    tags=_TAGS | typesetting.TAGS,
    attributes=nh3.ALLOWED_ATTRIBUTES | typesetting.ATTRIBUTES,
    allowed_classes=typesetting.CLASSES,
    attribute_filter=typesetting.allowed_value,
)


def is_markup(body: Body) -> bool:
    return not body.is_xml and body.essence in (*MARKDOWN_TYPES, *HTML_TYPES)


def rendered(
    bodies: list[Body], author: int | None = None, *, is_typeset: bool = True
) -> list[str | None]:
    """The bodies of one note. None for any that is no markup, or costs too much for its length."""
    if not any(body.content and is_markup(body) for body in bodies):
        return ["" if is_markup(body) else None for body in bodies]
    if len(bodies) == 1 and (html := _as_prose(bodies[0])):
        return [html]
    key = hashlib.sha256(repr((bodies, is_typeset)).encode()).digest()
    if (results := _recent.get(key)) is not None:
        return results
    if len(bodies) == 1 and _is_harmless(bodies[0]):
        _recent.add(key, results := render_here(bodies, is_typeset))
        return results
    results, failures = [None] * len(bodies), _failures.get(Counter())
    length = sum(len(body.content) for body in bodies)
    if failures[author] >= _MOST_FAILURES and length > _ALWAYS_TRIED_LENGTH:
        return results
    try:
        results = confined("The note", render_here, bodies, is_typeset, limits=_limits_for(length))
    except Unavailable:
        return results
    except Refusal:
        pass
    if author and any(is_markup(b) and h is None for b, h in zip(bodies, results, strict=True)):
        failures[author] += 1
    _recent.add(key, results)
    return results


def _as_prose(body: Body) -> str | None:
    is_short = body.essence in MARKDOWN_TYPES and len(body.content) <= _LONGEST_PROSE
    return prose.as_html(body.content) if is_short else None


def _is_harmless(body: Body) -> bool:
    """Short, with little markup. Sending it to another process would take most of the time."""
    if body.essence not in MARKDOWN_TYPES or len(body.content) > _LONGEST_HARMLESS:
        return False
    return len(_SIGN.findall(body.content)) <= _MOST_SIGNS and not _FORMULA.search(body.content)


def _limits_for(length: int) -> Limits:
    return Limits(min(0.5 + length / 50_000, 3), 32 * 2**20 + min(500 * length, 128 * 2**20))


@receiver(request_started)
def _forget_failures(**_: Any) -> None:
    _failures.set(Counter())


def render_here(bodies: list[Body], is_typeset: bool = True) -> list[str | None]:
    return [_safe_html(body, is_typeset) if is_markup(body) else None for body in bodies]


def _safe_html(body: Body, is_typeset: bool) -> str | None:
    most = _MOST_GROWTH * len(body.content) + 1000
    html, cleaner = body.content, _html_cleaner
    if body.essence in MARKDOWN_TYPES:
        typesetter, cleaner = typesetting.Typesetter(), _markdown_cleaner
        html = markdown.as_html(body.content, typesetter if is_typeset else None)
        most += typesetter.characters  # Formulas grow more, and have a limit of their own.
    # The cleaner also takes something away, such as the style of each cell in a table.
    if len(html) <= 3 * most and len(html := cleaner.clean(html)) <= most:
        return html
    return None


class _Recent:
    """Pages and sidebars show the same notes again and again."""

    def __init__(self) -> None:
        self._results = OrderedDict[bytes, list[str | None]]()
        self._lock, self._size = threading.Lock(), 0

    def get(self, key: bytes) -> list[str | None] | None:
        return self._results.get(key)

    def add(self, key: bytes, results: list[str | None]) -> None:
        with self._lock:
            if self._results.setdefault(key, results) is results:
                self._size += _size_of(results)
            while self._size > _MOST_REMEMBERED_CHARACTERS:
                self._size -= _size_of(self._results.popitem(last=False)[1])


def _size_of(results: list[str | None]) -> int:
    return sum(200 + len(html or "") for html in results)


_recent = _Recent()
