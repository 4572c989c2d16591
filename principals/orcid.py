"""The ids that researchers have at orcid.org. The person types theirs, and nobody confirms it."""

import re

from django.core.exceptions import ValidationError


def tidy_orcid(typed: str) -> str:
    """From its address, or with other separators or none."""
    digits = re.sub(r"[\s‐–-]", "", typed.strip().rstrip("/").rpartition("/")[2]).upper()
    return "-".join(digits[at : at + 4] for at in range(0, len(digits), 4))


def check_orcid(orcid: str) -> None:
    """The last digit checks the others, by ISO 7064 MOD 11-2."""
    if not re.fullmatch(r"(?:[0-9]{4}-){3}[0-9]{3}[0-9X]", orcid):
        raise ValidationError("An ORCID iD has four groups of four digits.")
    total = 0
    for digit in orcid.replace("-", "")[:-1]:
        total = (total + int(digit)) * 2
    if "0123456789X"[(12 - total % 11) % 11] != orcid[-1]:
        raise ValidationError("One of the digits is wrong. Copy the iD from orcid.org.")
