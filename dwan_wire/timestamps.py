"""Times as clients see them: UTC, in whole milliseconds, which is all that Java's Date holds."""

import re
from datetime import UTC, datetime, timedelta

from dwan_wire.errors import BadInput, quoted

_DATE_TIME = re.compile(
    r"(?P<date>\d{4}-\d\d-\d\d)"
    r"(?:[T ](?P<time>\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?"
    r"(?P<zone>Z|[-+ ]\d\d(?::?\d\d)?)?",
    re.ASCII,
)


def now() -> datetime:
    moment = datetime.now(UTC)
    return moment.replace(microsecond=moment.microsecond // 1000 * 1000)


def later_than(previous: datetime) -> datetime:
    """Now, or just after `previous` if edits come quickly or a clock is behind."""
    return max(now(), previous + timedelta(milliseconds=1))


def milliseconds(moment: datetime) -> int:
    """Since 1970."""
    return round(moment.timestamp() * 1000)


def format_time(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def parse_time(value: str, parameter: str) -> datetime:
    """An XML Schema dateTime or date. An unescaped + reaches us as a space."""
    try:
        if not (match := _DATE_TIME.fullmatch(value.strip())):
            raise ValueError(value)
        time, zone = match["time"] or "00:00", (match["zone"] or "Z").replace(" ", "+")
        days = 0
        if re.fullmatch(r"24:00[0:.]*", time):
            time, days = "00:00", 1
        moment = datetime.fromisoformat(f"{match['date']}T{time}{zone}")
        return (moment + timedelta(days=days)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise BadInput(
            f"{parameter}={quoted(value)} is not a time. Write it like 2024-05-17T09:30:00Z."
        ) from None
