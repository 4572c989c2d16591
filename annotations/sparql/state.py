"""What this machine's index was made for, how far it has got, and what its files were like then."""

import json
import zlib
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self

from django.conf import settings
from django.db.models import Q, QuerySet

from annotations.models import PublicationChange


def index_folder() -> Path:
    return settings.DWAN_DATA_DIR / "sparql"


@dataclass(frozen=True)
class State:
    mapping: int = 0
    epoch: str = ""
    base: str = ""
    origin: str = ""
    number: int = -1
    key: int = 0
    """With `number`, the last change that was taken in."""
    snapshot: str = ""
    stamps: dict[str, str] = field(default_factory=dict)
    """The size and time of each file. The engine takes some cut-off files for an earlier state."""
    checksums: dict[str, int] = field(default_factory=dict)
    """Of the snapshot's tables, which never change once they are written."""

    @classmethod
    def read(cls) -> Self:
        with suppress(OSError, TypeError, ValueError):
            checksum, fields = json.loads((index_folder() / "state.json").read_bytes())
            if checksum == _checksum(fields):
                return cls(**fields)
        return cls()

    def write(self) -> None:
        fields, partial = asdict(self), index_folder() / "state.partial"
        partial.write_text(json.dumps([_checksum(fields), fields]))
        partial.replace(index_folder() / "state.json")

    @staticmethod
    def forget() -> None:
        (index_folder() / "state.json").unlink(missing_ok=True)

    def pending(self) -> QuerySet[PublicationChange]:
        later = Q(number__gte=self.number) & ~Q(number=self.number, pk__lte=self.key)
        return PublicationChange.objects.filter(later).order_by("number", "pk")

    def stamping(self, *folders: str) -> Self:
        files = (file for name in folders for file in (index_folder() / name).iterdir())
        return replace(self, stamps={f"{f.parent.name}/{f.name}": _stamp(f) for f in files})

    def summing_tables(self) -> Self:
        tables, known = (index_folder() / self.snapshot).glob("*.sst"), self.checksums
        return replace(self, checksums={t.name: known.get(t.name) or _sum_of(t) for t in tables})

    def is_garbled(self, table: Path) -> bool:
        with suppress(OSError):
            return table.name in self.checksums and _sum_of(table) != self.checksums[table.name]
        return True

    def has_its_files(self) -> bool:
        folder = index_folder()
        with suppress(OSError):
            return all(_stamp(folder / name) == stamp for name, stamp in self.stamps.items())
        return False


def _checksum(fields: object) -> int:
    return zlib.crc32(json.dumps(fields).encode())


def _sum_of(file: Path) -> int:
    checksum = 0
    with file.open("rb") as content:
        while block := content.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return checksum


def _stamp(file: Path) -> str:
    status = file.stat()
    return f"{status.st_size} {status.st_mtime_ns}"
