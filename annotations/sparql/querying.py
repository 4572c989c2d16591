"""A query can run for years or fill the memory, so each gets a process of its own."""

import json
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

from django.conf import settings

from annotations.sparql.index import DamagedIndex, current_snapshot
from annotations.sparql.terms import PREFIXES
from dwan_wire.errors import BadInput, Unavailable

_WORKER = Path(__file__).with_name("query_worker.py")

# Of each web process. Half of its threads stay free for other requests, whatever is asked here.
_admitted = threading.BoundedSemaphore(max(1, settings.DWAN_THREADS // 2))
_running = threading.BoundedSemaphore(2)


@dataclass(frozen=True)
class Question:
    query: str
    table_type: str
    """The media type for the results of SELECT and ASK."""
    graph_type: str
    default_graphs: list[str] = field(default_factory=list)
    named_graphs: list[str] = field(default_factory=list)


def answer(question: Question) -> tuple[IO[bytes], str]:
    """The results, whole, and their media type."""
    with suppress(DamagedIndex):  # Asking again builds it anew.
        return _ask(question)
    return _ask(question)


def _ask(question: Question) -> tuple[IO[bytes], str]:
    seconds, size = settings.DWAN_SPARQL_SECONDS, settings.DWAN_SPARQL_MEMORY_BYTES
    with (
        _turn(),
        current_snapshot() as snapshot,
        tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as folder,
    ):
        output = Path(folder, "results")
        places = {"snapshot": str(snapshot), "output": str(output), "prefixes": PREFIXES}
        job = asdict(question) | places | {"seconds": seconds, "bytes": size}
        try:
            worker = subprocess.run(
                [sys.executable, "-P", _WORKER],
                input=json.dumps(job).encode(),
                capture_output=True,
                timeout=seconds,
            )
        except subprocess.TimeoutExpired:
            raise BadInput(
                f"The query was stopped at its time limit of {seconds} seconds "
                "(DWAN_SPARQL_SECONDS). Narrow it, or add a LIMIT."
            ) from None
        if worker.returncode:
            raise BadInput(
                f"The query was stopped at its memory limit of {size:,} bytes "
                "(DWAN_SPARQL_MEMORY_BYTES). Narrow it, nest it less deeply, or add a LIMIT."
            )
        if "damage" in (outcome := json.loads(worker.stdout)):
            raise DamagedIndex(outcome["damage"])
        if "error" in outcome:
            raise BadInput(outcome["error"])
        return output.open("rb"), outcome["type"]


@contextmanager
def _turn() -> Iterator[None]:
    if not _admitted.acquire(blocking=False):
        raise Unavailable("Too many queries are running. Try again shortly.")
    try:
        with _running:
            yield
    finally:
        _admitted.release()
