"""Coordinates, dates, country codes and numbers, as people type them. They need no XSD.

Each check returns the value as it is stored, and leaves such a value as it is.
"""

import calendar
import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import partial

from dwan_wire.errors import BadInput, quoted
from records.documents.places import Place

_DECIMAL = r"\d+(?:[.,]\d+)?"
_DEGREES = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<degrees>{_DECIMAL})"
    rf"(?:\s*°\s*(?:(?P<minutes>{_DECIMAL})\s*['′’]\s*(?:(?P<seconds>{_DECIMAL})\s*(?:\"|″|”|''))?)?)?"
    r"\s*(?P<side>[NSEW]?)",
    re.ASCII | re.IGNORECASE,
)
_ISO_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T(.+))?)?)?", re.ASCII)
_IN_NUMBERS = re.compile(r"(\d{1,4})\s*[-./]\s*(\d{1,2})\s*[-./]\s*(\d{1,4})", re.ASCII)
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]
_MONTHS = "january february march april may june july august september october november december"
_HOW = "Write it as year-month-day, like 1998-04-03."
_LONGEST = 100
_VERBATIM = {"eventDate": "verbatimEventDate", "minimumElevationInMeters": "verbatimElevation"}


def checked_value(place: Place, value: str) -> str:
    name = place.shape[-1]
    if name in ("LowerValue", "UpperValue") and not _MEASURES.isdisjoint(place.shape):
        return _number(value)
    if name == "MeasurementOrFactText" and not _MEASURES.isdisjoint(place.shape):
        return _measure_in_words(value)
    if name == "DateText":
        return _date_in_words(value)
    if name in _CHECKS and len(value) > _LONGEST:
        raise BadInput(f"{quoted(value)} is too long for this.")
    return _CHECKS[name](value) if name in _CHECKS else value


def fitted_to_term(term: str, value: str) -> tuple[str, str]:
    """ABCD allows words where Darwin Core does not. That has other terms for those."""
    try:
        return term, _CHECKS[term](value) if term in _VERBATIM else value
    except BadInput:
        return _VERBATIM[term], value


def _measure_in_words(value: str) -> str:
    """Such as "ca. 900-1000 ft"."""
    has_more = re.search(r"\d", value) and not re.fullmatch(r"[-−+]?[\d.,]+", value)
    return value if has_more or "sea level" in value.lower() else _number(value)


def _coordinate(kind: str, most: int, sides: str, value: str) -> str:
    found = _DEGREES.fullmatch(value.replace("−", "-"))
    side = found["side"].upper() if found else ""
    if not found or side not in sides or (side and found["sign"]):
        raise BadInput(f"{quoted(value)} is no {kind}. Write it like -48.25 or 48°15'{sides[1]}.")
    degrees, minutes, seconds = (
        Decimal((found[part] or "0").replace(",", "."))
        for part in ("degrees", "minutes", "seconds")
    )
    if found["minutes"]:
        degrees = round(degrees + minutes / 60 + seconds / 3600, 6).normalize()
    if degrees > most or minutes >= 60 or seconds >= 60:
        raise BadInput(f"{quoted(value)} is no {kind}: it must lie between -{most} and {most}.")
    return f"{'-' * (found['sign'] == '-' or side == sides[1])}{degrees:f}"


def _number(value: str, least: int | None = None) -> str:
    written = value.replace("−", "-").removeprefix("+")
    if not re.fullmatch(f"-?{_DECIMAL}", written, re.ASCII):
        raise BadInput(f"{quoted(value)} is no number. Write it without a unit, like 1250.5.")
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", written):
        either = written.replace(",", ""), written.replace(",", ".")
        raise BadInput(
            f"{quoted(value)} may be {either[0]} or {either[1]}. Write the one you mean."
        )
    if least is not None and Decimal(written.replace(",", ".")) < least:
        raise BadInput(f"{quoted(value)} is below {least}.")
    return written.replace(",", ".")


def _whole(least: int, most: int, value: str) -> str:
    if not (re.fullmatch(r"\d{1,10}", value, re.ASCII) and least <= int(value) <= most):
        raise BadInput(f"{quoted(value)} is no whole number from {least} to {most}.")
    return value


def _country_code(value: str) -> str:
    import pycountry  # Slow to import.

    code = value.upper()
    is_known = (
        pycountry.countries.get(alpha_2=code)
        or pycountry.countries.get(alpha_3=code)
        or pycountry.historic_countries.get(alpha_4=code)
        or pycountry.subdivisions.get(code=code)
    )
    # Kosovo, the high seas, and an unknown country.
    if is_known or code in ("XK", "XZ", "ZZ"):
        return code
    raise BadInput(f"{quoted(value)} is no country code of ISO 3166, such as DE or BR.")


def _period(value: str) -> str:
    """Darwin Core also takes two dates with a slash between them, and shortens the second."""
    start, _, end = value.partition("/")
    if not (_ISO_DATE.fullmatch(start) and "/" not in end and end and ("-" in start or end[3:])):
        return _date(value)
    whole_end = end if re.match(r"\d{4}", end) else start[: len(start) - len(end)] + end
    if _date(whole_end) < _date(start)[: len(whole_end)]:
        raise BadInput(f"{quoted(value)} ends before it starts.")
    return value


def _date(value: str) -> str:
    iso = _ISO_DATE.fullmatch(value)
    parts = [int(part) for part in iso.groups()[:3] if part] if iso else _parts_of(value)
    if not parts:
        raise BadInput(f"{quoted(value)} is no date. {_HOW}")
    try:
        earliest = date(*[*parts, 1, 1][:3])
        time.fromisoformat(iso[4] if iso and iso[4] else "00:00")
    except ValueError:
        raise BadInput(f"There is no such date as {quoted(value)}. {_HOW}") from None
    if earliest > datetime.now(UTC).date() + timedelta(days=1):
        raise BadInput(f"{quoted(value)} lies in the future.")
    return value if iso else "-".join([f"{parts[0]:04}", *(f"{part:02}" for part in parts[1:])])


def _date_in_words(value: str) -> str:
    """Anything goes, such as "spring 1902", but for a date that is doubtful or cannot be."""
    iso = _ISO_DATE.fullmatch(value)
    # 1902-03 may be two years, and so may 1914-18.
    if (iso and (iso[3] or int(iso[2] or 0) <= 12)) or _parts_of(value):
        _date(value)
    return value


def _parts_of(value: str) -> list[int]:
    """The year, and the month and day as far as it has them."""
    if numbers := _IN_NUMBERS.fullmatch(value):
        return _in_numbers(value, *numbers.groups())
    words = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", value.lower()))
    years = [int(word) for word in words if re.fullmatch("[0-9]{4}", word)]
    days = [int(word) for word in words if re.fullmatch("[0-9]{1,2}", word)]
    months = [month for word in words if (month := _month_called(word))]
    is_whole = len(years) == len(months) == 1 and len(words) == 2 + len(days) <= 3
    return [*years, *months, *days] if is_whole else []


def _month_called(word: str) -> int:
    if word in _ROMAN:
        return _ROMAN.index(word) + 1
    named = (at for at, name in enumerate(_MONTHS.split(), 1) if name.startswith(word))
    return next(named, 0) if len(word) >= 3 else 0


def _in_numbers(value: str, first: str, second: str, last: str) -> list[int]:
    if len(first) == 4:
        return [int(first), int(second), int(last)]
    if len(last) != 4:
        raise BadInput(
            f"{quoted(value)} is ambiguous: which is the year, and of which century? {_HOW}"
        )
    one, other = int(first), int(second)
    if one != other and min(one, other) >= 1 and max(one, other) <= 12:
        either = f"{one} {calendar.month_name[other]} or {other} {calendar.month_name[one]}"
        raise BadInput(f"{quoted(value)} is ambiguous: it may be {either}. {_HOW}")
    return [int(last), min(one, other), max(one, other)]


_MEASURES = {"Altitude", "Depth", "Height"}
_NAMES: list[tuple[Callable[[str], str], str]] = [
    (partial(_coordinate, "latitude", 90, "NS"), "LatitudeDecimal decimalLatitude"),
    (partial(_coordinate, "longitude", 180, "EW"), "LongitudeDecimal decimalLongitude"),
    (_date, "ISODateTimeBegin ISODateTimeEnd"),
    (_period, "eventDate dateIdentified georeferencedDate"),
    (_country_code, "ISO3166Code countryCode"),
    (_number, "minimumElevationInMeters maximumElevationInMeters"),
    (_number, "minimumDistanceAboveSurfaceInMeters maximumDistanceAboveSurfaceInMeters"),
    (partial(_number, least=0), "minimumDepthInMeters maximumDepthInMeters coordinatePrecision"),
    (partial(_number, least=0), "coordinateUncertaintyInMeters CoordinateErrorDistanceInMeters"),
    (partial(_whole, 0, 10**9), "individualCount"),
    (partial(_whole, 1, 9999), "year"),
    (partial(_whole, 1, 12), "month"),
    (partial(_whole, 1, 31), "day"),
    (partial(_whole, 1, 366), "startDayOfYear endDayOfYear DayNumberBegin DayNumberEnd"),
]
_CHECKS = {name: check for check, names in _NAMES for name in names.split()}
