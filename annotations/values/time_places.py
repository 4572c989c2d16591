"""A place in a recording or its transcription, as ELAN, ANNEX and W3C media fragments write it."""

import re
from dataclasses import dataclass
from typing import Self
from urllib.parse import parse_qsl, quote, unquote

from dwan_wire.errors import BadInput

_CLOCK = re.compile(r"(?:(?:(\d{1,4}):)?(\d{1,5}):)?(\d{1,7}(?:\.\d*)?|\.\d+)", re.ASCII)
_MILLISECONDS = re.compile(r"\d{1,10}(?:\.\d*)?", re.ASCII)
# ELAN escapes neither of these separators in a tier's name.
_BEFORE_A_NAME = re.compile(r"[;&](?=(?:t|tier|anno|time|duration|xywh|track|id)=)")
_ANNEX_PARAMETERS = ("time", "duration", "tier")


@dataclass(frozen=True)
class TimePlace:
    """In milliseconds. Without an end it is a moment, and without a start all the time."""

    start: int | None = None
    end: int | None = None
    tier: str = ""
    segment: str = ""
    """The id of one annotation in the transcription."""

    @classmethod
    def chosen(cls, start: int | None, end: int | None, tier: str) -> Self:
        """From what a person has typed or selected."""
        if end is not None and end < (start := start or 0):
            raise BadInput("The end lies before the start.")
        return cls(start, None if end == start else end, tier)

    def __bool__(self) -> bool:
        return self != TimePlace()

    def __str__(self) -> str:
        parts = (
            f"{'–'.join(self._times())} s" if self.start is not None else "",
            f"tier {self.tier}" if self.tier else "",
            f"annotation {self.segment}" if self.segment else "",
        )
        return ", ".join(filter(None, parts))

    @property
    def length(self) -> int | None:
        return self.end and self.end - (self.start or 0)

    @property
    def label(self) -> str:
        """For a list, which names the tier beside it."""
        if self.start is not None:
            return " – ".join(format_clock(t) for t in (self.start, self.end) if t is not None)
        if self.segment:
            return f"Annotation {self.segment[:20]}, which is not in this file"
        return "The whole tier" if self.tier else "The whole file"

    def elan_fragment(self) -> str:
        tier = f";tier={quote(self.tier, safe='/@:')}" if self.tier else ""
        return f"t={'/'.join(self._times())}{tier}"

    def media_fragment(self) -> str:
        return f"t={','.join(self._times())}"

    def _times(self) -> list[str]:
        return [f"{time / 1000:.3f}" for time in (self.start or 0, self.end) if time is not None]


def place_in(link: str) -> TimePlace:
    """From a link's fragment, and from the ANNEX parameters in its query."""
    address, _, fragment = link.strip().partition("#")
    query = parse_qsl(address.partition("?")[2])
    given = {name: value for name, value in query if name in _ANNEX_PARAMETERS}
    for part in _BEFORE_A_NAME.split(fragment):
        name, _, value = part.partition("=")
        given[name] = unquote(value)
    start, end = _span(given["t"]) if "t" in given else _annex_span(given)
    if start is None or (end is not None and end <= start):
        end = None
    return TimePlace(start, end, given.get("tier", ""), given.get("anno", ""))


def without_place(link: str) -> str:
    """The link of the whole file."""
    address, _, query = link.strip().partition("#")[0].partition("?")
    kept = [pair for pair in query.split("&") if pair.partition("=")[0] not in _ANNEX_PARAMETERS]
    return f"{address}?{'&'.join(kept)}" if any(kept) else address


def parse_clock(text: str) -> int | None:
    """62.5, 1:02.5 and 0:01:02.500 are the same."""
    if not (match := _CLOCK.fullmatch(text.strip())):
        return None
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return round(((hours * 60 + minutes) * 60 + seconds) * 1000)


def format_clock(milliseconds: int) -> str:
    minutes, rest = divmod(milliseconds, 60_000)
    whole = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else minutes
    return f"{whole}:{rest / 1000:06.3f}"


def _span(value: str) -> tuple[int | None, int | None]:
    start, _, end = value.removeprefix("npt:").replace("/", ",").partition(",")
    return parse_clock(start or ("0" if end else "")), parse_clock(end)


def _annex_span(given: dict[str, str]) -> tuple[int | None, int | None]:
    start, length = (
        round(float(given[name])) if _MILLISECONDS.fullmatch(given.get(name, "")) else None
        for name in ("time", "duration")
    )
    return (start or 0, (start or 0) + length) if length else (start, None)
