"""A query can run for years or fill the memory, so each gets a process of its own."""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

from django.conf import settings

from annotations.sparql.index import DamagedIndex, current_snapshot, rule_out_damage
from annotations.sparql.terms import PREFIXES
from dwan_wire.errors import BadInput
from dwan_wire.turns import turn_for_query

_WORKER = Path(__file__).with_name("query_worker.py")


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
        turn_for_query(),
        current_snapshot() as snapshot,
        tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as folder,
    ):
        output = Path(folder, "results")
        places = {"snapshot": str(snapshot), "output": str(output), "prefixes": PREFIXES}
        job = asdict(question) | places | {"seconds": seconds, "bytes": size}
        try:
            command, sent = [sys.executable, "-P", str(_WORKER)], json.dumps(job).encode()
            worker = subprocess.run(command, input=sent, capture_output=True, timeout=seconds)
        except subprocess.TimeoutExpired:
            rule_out_damage(snapshot)
            raise BadInput(
                f"The query was stopped at its time limit of {seconds} seconds "
                "(DWAN_SPARQL_SECONDS). Narrow it, or add a LIMIT."
            ) from None
        if worker.returncode:
            rule_out_damage(snapshot)
            raise BadInput(
                f"The query was stopped at its memory limit of {size:,} bytes "
                "(DWAN_SPARQL_MEMORY_BYTES). Narrow it, nest it less deeply, or add a LIMIT."
            )
        if "damage" in (outcome := json.loads(worker.stdout)):
            raise DamagedIndex(outcome["damage"])
        if "error" in outcome:
            raise BadInput(outcome["error"])
        return output.open("rb"), outcome["type"]
