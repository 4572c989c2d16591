"""Two texts as one, with the words that went and came marked."""

import re

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from rapidfuzz.distance import Indel, Postfix, Prefix

# Ideographs stand alone, since their scripts put no spaces between words.
_TOKEN = re.compile(r"[\u3040-\u30ff\u3400-\u9fff]|[^\W\u3040-\u30ff\u3400-\u9fff]+ ?|\s+|.")
# Alignment needs a bit for every pair of tokens. Past this, the middle counts as rewritten.
_MAX_PAIRS = 400_000_000
_CONTEXT = 160


def marked_difference(old: str, new: str, side: str | None = None) -> SafeString:
    """With `side` "del" it is the old text alone, and with "ins" the new one."""
    before, after = _TOKEN.findall(old), _TOKEN.findall(new)
    pieces = []
    for change, gone, come in _changes(before, after):
        if not change:
            pieces.append(format_html("{}", _shortened("".join(gone if side == "del" else come))))
            continue
        for tag, tokens in (("del", gone), ("ins", come)):
            if tokens and side in (None, tag):
                pieces.append(format_html("<{0}>{1}</{0}>", tag, "".join(tokens)))
    return format_html_join("", "{}", zip(pieces))


def _changes(before: list[str], after: list[str]) -> list[tuple[bool, list[str], list[str]]]:
    old, new = ([token.rstrip(" ") for token in tokens] for tokens in (before, after))
    if len(old) * len(new) > _MAX_PAIRS:
        start = Prefix.similarity(old, new)
        end = Postfix.similarity(old[start:], new[start:])
        middle = (True, before[start : len(old) - end], after[start : len(new) - end])
        return [(False, [], after[:start]), middle, (False, [], after[len(new) - end :])]
    changes: list[tuple[bool, list[str], list[str]]] = []
    for step in Indel.opcodes(old, new):
        if step.tag == "equal" or not changes or not changes[-1][0]:
            changes.append((step.tag != "equal", [], []))
        changes[-1][1].extend(before[step.src_start : step.src_end])
        changes[-1][2].extend(after[step.dest_start : step.dest_end])
    return changes


def _shortened(text: str) -> str:
    return text if len(text) < 3 * _CONTEXT else f"{text[:_CONTEXT]} […] {text[-_CONTEXT:]}"
