"""Imports a made-up Darwin Core Archive with the real command, twice. See docs/performance.md."""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

_TERMS = "http://rs.tdwg.org/dwc/terms/"
_IDS = ["occurrenceID", "catalogNumber"]
_WORDS = """scientificName family genus recordedBy recordNumber identifiedBy country stateProvince
county locality habitat occurrenceRemarks verbatimEventDate verbatimElevation preparations"""
_TABLES = {
    "Occurrence": [*_IDS, *_WORDS.split()],
    "Identification": ["scientificName", "identifiedBy"],
    "Multimedia": ["identifier"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as folder:
        _write_archive(archive := Path(folder, "archive.zip"), rows)
        os.environ["DWAN_DATA_DIR"] = str(Path(folder, "data"))
        _run("migrate")
        for name in ("First", "Second"):
            seconds, megabytes = _run("import_records", str(archive))
            print(f"{name} import: {rows / seconds:,.0f} rows a second, in {megabytes} MB.")


def _write_archive(path: Path, rows: int) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("meta.xml", f"<archive>{''.join(map(_described, _TABLES))}</archive>")
        archive.writestr("eml.xml", "<eml><dataset><title>Made up</title></dataset></eml>")
        for kind, terms in _TABLES.items():
            with archive.open(kind, "w") as table:
                table.writelines(_lines(terms, rows))


def _described(kind: str) -> str:
    role, key = ("core", "id") if kind == "Occurrence" else ("extension", "coreid")
    numbered = enumerate(_TABLES[kind], start=1)
    fields = "".join(f'<field index="{at}" term="{_TERMS}{term}"/>' for at, term in numbered)
    files = f"<files><location>{kind}</location></files>"
    return f'<{role} rowType="{_TERMS}{kind}">{files}<{key} index="0"/>{fields}</{role}>'


def _lines(terms: list[str], rows: int) -> Iterator[bytes]:
    chance = random.Random(len(terms))
    for row in range(rows):
        cells = (f"B{row}" if term in _IDS else chance.randbytes(10).hex(" ", 4) for term in terms)
        yield f"{row},{','.join(cells)}\n".encode()


def _run(*arguments: str) -> tuple[float, int]:
    """The seconds that it took, and its peak of memory."""
    started = time.perf_counter()
    command = subprocess.Popen([Path(sys.executable).with_name("dwan"), *arguments])
    _, status, usage = os.wait4(command.pid, 0)
    if status:
        sys.exit(f"dwan {arguments[0]} failed.")
    return time.perf_counter() - started, usage.ru_maxrss // 1024


if __name__ == "__main__":
    main()
