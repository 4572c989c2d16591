"""From a decoded path or a URI to the stored record or annotation that it names."""

import re
import unicodedata
from urllib.parse import unquote
from uuid import UUID

from django.conf import settings

from dwan_wire.errors import NotFound, quoted
from dwan_wire.hrefs import UUID_PATTERN
from dwan_wire.text import clean_text
from records.models import Record, RecordVersion, path_hash

_RECORDS = "/services/records/"
_VERSIONED = re.compile(r"(?P<ids>.+)/(?P<number>[0-9]{1,18})/(?P<format>[^/]+)", re.DOTALL)


def records_at(path: str) -> list[Record]:
    """A `+` may be itself or a space. A record that has it as itself comes first."""
    path = unicodedata.normalize("NFC", clean_text(path))
    alike = {
        record: "/".join(record.segments)
        for record in Record.objects.filter(path_hash=path_hash(path)).order_by("pk")
    }
    meant = [
        r for r, own in alike.items() if all(a in (b, "+") for a, b in zip(path, own, strict=True))
    ]
    return sorted(meant, key=lambda record: -alike[record].count("+"))


def version_at(path: str) -> RecordVersion | None:
    if not (parts := _VERSIONED.fullmatch(clean_text(path))):
        return None
    versions = RecordVersion.objects.whole().filter(number=parts["number"], format=parts["format"])
    found = (versions.filter(record=record).first() for record in records_at(parts["ids"]))
    return next(filter(None, found), None)


def current_at(path: str) -> RecordVersion | None:
    found = (RecordVersion.objects.whole().filter(current_of=r).first() for r in records_at(path))
    return next(filter(None, found), None)


def is_record_uri(uri: str) -> bool:
    return _RECORDS in uri


def record_name(uri: str) -> str:
    """From its three ids. It is empty for any other link."""
    path = clean_text(unquote(uri.partition("#")[0].partition(_RECORDS)[2]))
    ids = parts["ids"] if (parts := _VERSIONED.fullmatch(path)) else path
    return f"Specimen {' '.join(re.split('[/+]', re.sub('^(-/)+', '', ids)))}" if ids else ""


def stored_version(uri: str) -> RecordVersion | None:
    """Without a version in the URI, the current one."""
    path = unquote(uri.strip().partition("#")[0].partition(_RECORDS)[2])
    return (version_at(path) or current_at(path)) if path else None


def version_named(uri: str) -> RecordVersion:
    if version := stored_version(uri):
        return version
    raise NotFound(f"There is no record {quoted(uri, 200)}.")


def annotation_at(path: str) -> UUID | None:
    start, _, last = path.rstrip("/").rpartition("/")
    ours = f"{settings.DWAN_RECORD_AUTHORITY}/{settings.DWAN_RECORD_NAMESPACE}"
    is_ours = start.replace("+", " ") == ours.replace("+", " ")
    return UUID(last) if is_ours and re.fullmatch(UUID_PATTERN, last) else None
