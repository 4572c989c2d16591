"""XPath over XML bodies. An expression can run for years, so it gets a process of its own."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings

from annotations.access import AnnotationQuerySet
from dwan_wire.errors import BadInput, quoted
from dwan_wire.turns import turn_for_query

_WORKER = Path(__file__).with_name("xpath_worker.py")


@dataclass(frozen=True)
class XPathFilter:
    expression: str
    namespaces: dict[str, str]


@turn_for_query()
def matching_keys(
    candidates: AnnotationQuerySet, xpath: XPathFilter, shown: Callable[[str], str] = str
) -> list[int]:
    """The keys of the candidates whose body the expression matches, in their order."""
    seconds = settings.DWAN_XPATH_SECONDS
    deadline = time.monotonic() + seconds
    too_slow = BadInput(
        f"The xpath search was stopped after {seconds} seconds (DWAN_XPATH_SECONDS). Simplify the "
        "expression, or narrow the search with link, text, owner or a date."
    )
    rows = candidates.filter(body_is_xml=True).values_list("pk", "body_content")
    with tempfile.TemporaryFile("w+", encoding="utf-8", dir=settings.FILE_UPLOAD_TEMP_DIR) as job:
        print(json.dumps([xpath.expression, xpath.namespaces, seconds]), file=job)
        for key, xml in rows.iterator(chunk_size=100):
            print(json.dumps([key, shown(xml)]), file=job)
            if time.monotonic() > deadline:
                raise too_slow
        job.seek(0)
        try:
            command, left = [sys.executable, "-P", str(_WORKER)], deadline - time.monotonic()
            worker = subprocess.run(command, stdin=job, capture_output=True, timeout=left)
        except subprocess.TimeoutExpired:
            raise too_slow from None
    if worker.returncode:
        reason = worker.stdout.decode() or "it needs too much memory"
        raise BadInput(f"xpath={quoted(xpath.expression)} cannot be evaluated: {reason}.")
    return json.loads(worker.stdout)
