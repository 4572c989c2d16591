import re

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_IN_FIGURES = re.compile(r"(?<!\d)\d{4}(?:[-/]\d\d?(?!\d)){0,2}", re.ASCII)
_MONTH = re.compile(rf"\b({'|'.join(_MONTHS)})")
_DAY = re.compile(r"(?<![\d:])\d\d?(?![\d:])", re.ASCII)


def date_in(text: str) -> str:
    """As 2024, 2024-05 or 2024-05-17. The order of 01/02/2024 is unknown, so it gives the year."""
    text = text[:100].lower()
    if not (date := _IN_FIGURES.search(text)):
        return ""
    parts = re.split("[-/]", date[0])
    if len(parts) == 1 and (month := _MONTH.search(text)):
        parts += [str(_MONTHS.index(month[1]) + 1), *_DAY.findall(text)[:1]]
    return "-".join(part.zfill(2) for part in parts)
