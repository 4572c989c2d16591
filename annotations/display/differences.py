"""Two texts as one, with the words that went and came marked."""

import re
from typing import NamedTuple

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from rapidfuzz.distance import Indel, Postfix, Prefix

# Ideographs stand alone, since their scripts put no spaces between words.
_TOKEN = re.compile(r"[\u3040-\u30ff\u3400-\u9fff]|[^\W\u3040-\u30ff\u3400-\u9fff]+ ?|\s+|.")
# Alignment needs a bit for every pair of tokens. Past these, the middle counts as rewritten.
_MAX_PAIRS = 400_000_000
_MAX_LENGTH = 400_000
_CONTEXT = 160


class Change(NamedTuple):
    is_changed: bool
    gone: list[str]
    come: list[str]


def marked_difference(old: str, new: str, side: str | None = None) -> SafeString:
    """With `side` "del" it is the old text alone, and with "ins" the new one."""
    pieces = []
    for change, gone, come in _changes(old, new):
        if not change:
            pieces.append(format_html("{}", _shortened("".join(gone if side == "del" else come))))
            continue
        for tag, tokens in (("del", gone), ("ins", come)):
            if tokens and side in (None, tag):
                pieces.append(format_html("<{0}>{1}</{0}>", tag, "".join(tokens)))
    return format_html_join("", "{}", zip(pieces))


def _changes(old_text: str, new_text: str) -> list[Change]:
    if changes := _changed_words(old_text, new_text):
        return changes
    start = Prefix.similarity(old_text, new_text)
    end = Postfix.similarity(old_text[start:], new_text[start:])
    gone, come = (text[start : len(text) - end] for text in (old_text, new_text))
    middle = _changed_words(gone, come) or [Change(True, [gone] * bool(gone), [come] * bool(come))]
    head, tail = [new_text[:start]], [new_text[len(new_text) - end :]]
    return [Change(False, head, head), *middle, Change(False, tail, tail)]


def _changed_words(old_text: str, new_text: str) -> list[Change]:
    """Empty if they are too long to compare."""
    if len(old_text) + len(new_text) > _MAX_LENGTH:
        return []
    before, after = _TOKEN.findall(old_text), _TOKEN.findall(new_text)
    if len(before) * len(after) > _MAX_PAIRS:
        return []
    old, new = ([token.rstrip(" ") for token in tokens] for tokens in (before, after))
    changes: list[Change] = []
    for step in Indel.opcodes(old, new):
        if step.tag == "equal" or not changes or not changes[-1].is_changed:
            changes.append(Change(step.tag != "equal", [], []))
        changes[-1].gone.extend(before[step.src_start : step.src_end])
        changes[-1].come.extend(after[step.dest_start : step.dest_end])
    return changes


def _shortened(text: str) -> str:
    return text if len(text) < 3 * _CONTEXT else f"{text[:_CONTEXT]} […] {text[-_CONTEXT:]}"
