"""Limits that the operating system enforces. They hold only in a confined process."""

import resource
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

are_enforced = False


@dataclass(frozen=True)
class Limits:
    seconds: float
    """Of processor time, so that a busy machine refuses no more than an idle one."""
    memory: int
    """Bytes, beyond those in use already."""


@contextmanager
def within(limits: Limits) -> Iterator[None]:
    """Past its time the process ends, and past its memory allocations fail. It only tightens."""
    if not are_enforced:
        yield
        return
    outer_seconds = signal.getitimer(signal.ITIMER_PROF)[0]
    seconds = min(limits.seconds, outer_seconds or limits.seconds)
    outer_memory = soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
    memory = memory_in_use() + limits.memory
    signal.setitimer(signal.ITIMER_PROF, seconds)
    with suppress(ValueError, OSError):  # macOS has no such limit.
        is_tighter = soft == resource.RLIM_INFINITY or memory < soft
        resource.setrlimit(resource.RLIMIT_DATA, (memory if is_tighter else soft, hard))
    try:
        yield
    finally:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, outer_memory)
        spent = seconds - signal.getitimer(signal.ITIMER_PROF)[0]
        signal.setitimer(signal.ITIMER_PROF, outer_seconds and max(outer_seconds - spent, 0.001))


def memory_in_use() -> int:
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_bytes().split()[5]) * resource.getpagesize()
    return 0
