"""The search language of `q`. Whatever is not one of its forms is words, so nothing is an error."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

from django.utils.functional import cached_property

from annotations.values.searching.words import Sought, plain
from dwan_wire.errors import BadInput, quoted
from dwan_wire.timestamps import parse_time

_STATES = ("open", "resolved")
_MOST_TERMS = 24
_LONGEST_QUERY = 20_000
_LONGEST_TAG_KEY = 100
_QUOTATION_MARKS = str.maketrans(dict.fromkeys("“”„«»＂「」", '"'))
_TERM = re.compile(
    r"(?P<minus>-)?(?:(?P<name>(?ai:tag|user|group|site|quote|since|until|is)):|(?P<hash>#))?"
    r'(?:"(?P<phrase>[^"]*)"?|(?P<bare>[^\s"]+))'
)
_LINK = re.compile(r"(?:https?://|urn:|hdl:)\S")
_PERIOD = re.compile(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?", re.ASCII)


@dataclass(frozen=True)
class Term:
    kind: str
    """"words", "link", or the name before the colon."""
    value: str
    is_negated: bool = False
    is_phrase: bool = False

    @cached_property
    def sought(self) -> Sought:
        return Sought(self.value, self.is_phrase)


def parse(query: str) -> list[Term]:
    terms = list(dict.fromkeys(filter(_says_something, map(_term, _matches(query)))))
    # Of a pasted paragraph, the longest words tell the most.
    telling = sorted(terms, key=lambda term: (term.kind == "words", -len(term.value)))
    return [term for term in terms if term in telling[:_MOST_TERMS]]


def mistake_in(query: str) -> str:
    """About the first term that looks like one of the forms, and which `parse` takes for words."""
    return next(filter(None, map(_mistake, _matches(query))), "")


def sought_in(query: str) -> list[Sought]:
    """What a result shows marked."""
    wanted = (term for term in parse(query) if not term.is_negated)
    return [term.sought for term in wanted if term.kind in ("words", "quote")]


def tag_key(name: str) -> str:
    """Alike for the spellings of one tag. Unlike a word, "c++" is not "c#"."""
    unquoted = plain(name[: 4 * _LONGEST_TAG_KEY]).translate(_QUOTATION_MARKS).replace('"', "")
    return " ".join(unquoted.lstrip("# ").split())[:_LONGEST_TAG_KEY].rstrip()


def tag_query(name: str) -> str:
    """The search for one tag."""
    name = " ".join(name.translate(_QUOTATION_MARKS).replace('"', "").split())
    return f'tag:"{name}"' if " " in name else f"tag:{name}"


def period_of(value: str, zone: tzinfo) -> tuple[datetime, datetime] | None:
    """The start of a year, month, day or moment, and the start of the next."""
    with suppress(BadInput, ValueError, OverflowError):
        if not (match := _PERIOD.fullmatch(value)):
            moment = parse_time(value, "")
            return moment, moment + timedelta(milliseconds=1)
        # At the calendar's very ends, a change of zone would leave it.
        year = min(max(int(match[1]), 2), 9998)
        start = datetime(year, int(match[2] or 1), int(match[3] or 1), tzinfo=zone)
        if match[3]:
            end = start + timedelta(days=1)
        elif match[2]:
            end = (start + timedelta(days=31)).replace(day=1)
        else:
            end = start.replace(year=year + 1)
        return start, end
    return None


def _matches(query: str) -> Iterator[re.Match[str]]:
    return _TERM.finditer(query[:_LONGEST_QUERY].translate(_QUOTATION_MARKS))


def _term(match: re.Match[str]) -> Term:
    kind = "tag" if match["hash"] else (match["name"] or "words").lower()
    value = (match["bare"] or match["phrase"]).strip()
    if _mistake(match):
        kind, value = "words", f"{kind} {value}"
    if kind == "words" and _LINK.match(value):
        kind = "link"
    return Term(kind, value, is_negated=bool(match["minus"]), is_phrase=match["bare"] is None)


def _mistake(match: re.Match[str]) -> str:
    name, value = (match["name"] or "").lower(), (match["bare"] or match["phrase"]).strip()
    if name in ("since", "until") and not period_of(value, UTC):
        return f"{quoted(value)} is no date. Write it as in {name}:2024-05-17 or {name}:2024."
    if name == "is" and value.lower() not in _STATES:
        return f"A thread cannot be {quoted(value)}. Write is:open or is:resolved."
    return ""


def _says_something(term: Term) -> bool:
    return bool(term.sought.words if term.kind in ("words", "quote") else term.value)
