"""The confined process. It does one job after another, and has neither models nor a database."""

import os
import pickle
import resource
import signal
import sys
import traceback
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from django.conf import settings

from dwan_wire.confinement import limits
from dwan_wire.errors import Refusal

OUT_OF_MEMORY = 3

# A process rarely gives memory back, so one that has grown by this much makes way for another.
_MOST_GROWTH = 100 * 2**20


@dataclass(frozen=True)
class Outcome:
    value: Any = None
    refusal: Refusal | None = None
    fault: str = ""
    """The traceback of an error that nobody expected."""


def main() -> None:
    # These go to the whole group, while the server still finishes the requests that it has begun.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    limits.are_enforced = True
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    settings.configure()
    parent, at_first = Connection(int(sys.argv[1])), limits.memory_in_use()
    while True:
        parent.send_bytes(_do(parent.recv_bytes()))
        has_grown = limits.memory_in_use() - at_first > _MOST_GROWTH
        parent.send(has_grown)


def _do(job: bytes) -> bytes:
    function, arguments, allowed, values = pickle.loads(job)
    for name, value in values.items():
        setattr(settings, name, value)
    try:
        with limits.within(allowed):
            return pickle.dumps(Outcome(function(*arguments)))
    except Refusal as refusal:
        return pickle.dumps(Outcome(refusal=refusal))
    except (MemoryError, RecursionError):
        os._exit(OUT_OF_MEMORY)
    except Exception:
        return pickle.dumps(Outcome(fault=traceback.format_exc()))
