"""This machine's triple store: an index of what is published, and never the only copy of anything.

One process at a time brings the working store up to the database's log, and then takes a snapshot
of it, made of hard links. Queries read a snapshot, so they neither wait for each other nor see
half a change.
"""

import fcntl
import json
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from uuid import UUID

from django.conf import settings
from django.db.models import Q, QuerySet
from pyoxigraph import DefaultGraph, NamedNode, Quad, Store

from annotations.models import Annotation, PublicationChange, PublicationLog
from annotations.sparql.changes import current_log
from annotations.sparql.graphs import graph_name, quads_of
from annotations.w3c.writing import with_targets
from dwan_wire.errors import Unavailable

# Raised whenever the mapping to triples changes, so that old indexes are built anew.
_MAPPING = 1
_BATCH = 200
_SECONDS_PER_TURN = 5


@dataclass(frozen=True)
class _State:
    mapping: int = 0
    epoch: str = ""
    base: str = ""
    origin: str = ""
    number: int = -1
    key: int = 0
    """With `number`, the last change that was taken in."""
    snapshot: str = ""

    def pending(self) -> QuerySet[PublicationChange]:
        later = Q(number__gte=self.number) & ~Q(number=self.number, pk__lte=self.key)
        return PublicationChange.objects.filter(later).order_by("number", "pk")


def _folder() -> Path:
    return settings.DWAN_DATA_DIR / "sparql"


@contextmanager
def current_snapshot() -> Iterator[Path]:
    """It holds all that was committed before the call."""
    with _locked():
        state, is_current = _catch_up(settings.DWAN_STANDING_ORIGIN)
        if not is_current:
            raise Unavailable(
                f"The index is being built, with {state.pending().count():,} annotations to go. "
                "Try again shortly."
            )
        snapshot = _folder() / state.snapshot
        in_use = (snapshot / "in-use").open()
        fcntl.flock(in_use, fcntl.LOCK_SH)
    with in_use:
        yield snapshot


def keep_current() -> None:
    """For the worker: once there is an index, a query should not have to wait for it."""
    state = _read_state()
    if state.origin and (_is_void(state, current_log(), state.origin) or state.pending().exists()):
        with _locked():
            _catch_up(_read_state().origin or state.origin)


def build() -> Iterator[int]:
    """Brings it up to date, and tells how many annotations are left as it goes."""
    origin, is_current = _read_state().origin or settings.DWAN_STANDING_ORIGIN, False
    while not is_current:
        with _locked():
            state, is_current = _catch_up(settings.DWAN_ORIGIN or origin)
        yield state.pending().count()


@contextmanager
def _locked() -> Iterator[None]:
    _folder().mkdir(mode=0o700, exist_ok=True)
    with (_folder() / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _read_state() -> _State:
    with suppress(OSError, TypeError, ValueError):
        return _State(**json.loads((_folder() / "state.json").read_text()))
    return _State()


def _is_void(state: _State, log: PublicationLog, origin: str) -> bool:
    made_for = (state.mapping, state.epoch, state.origin, state.base)
    return (
        made_for != (_MAPPING, str(log.epoch), origin, settings.DWAN_BASE_PATH)
        or state.number > log.number  # The database was put back to an earlier day.
        or not all((_folder() / name / "CURRENT").exists() for name in ("store", state.snapshot))
    )


def _catch_up(origin: str) -> tuple[_State, bool]:
    state, log = _read_state(), current_log()
    if _is_void(state, log, origin):
        (_folder() / "state.json").unlink(missing_ok=True)
        shutil.rmtree(_folder() / "store", ignore_errors=True)
        state = _State(_MAPPING, str(log.epoch), settings.DWAN_BASE_PATH, origin)
    elif not state.pending().exists():
        return state, True
    try:
        state, is_current = _take_in_changes(state, log.number)
    except (OSError, RuntimeError) as error:
        (_folder() / "state.json").unlink(missing_ok=True)
        raise Unavailable(f"The index cannot be written, and will be rebuilt: {error}") from None
    (_folder() / "state.partial").write_text(json.dumps(asdict(state)))
    (_folder() / "state.partial").replace(_folder() / "state.json")
    _remove_snapshots(but=state.snapshot)
    return state, is_current


def _take_in_changes(state: _State, goal: int) -> tuple[_State, bool]:
    """Each step can be repeated, so a process that is killed here leaves no harm."""
    deadline, store = time.monotonic() + _SECONDS_PER_TURN, Store(_folder() / "store")
    try:
        while (changes := list(state.pending()[:_BATCH])) and time.monotonic() < deadline:
            _replace_graphs(store, [change.uuid for change in changes], state.origin)
            state = replace(state, number=changes[-1].number, key=changes[-1].pk)
        state = replace(state, snapshot=f"snapshot-{secrets.token_hex(8)}")
        store.flush()
        store.backup(_folder() / state.snapshot)
    finally:
        del store  # The only way to close it, which must happen before the lock is given up.
    (_folder() / state.snapshot / "in-use").touch()
    return state, not changes or changes[0].number > goal


def _replace_graphs(store: Store, uuids: list[UUID], origin: str) -> None:
    for uuid in uuids:
        _remove_graph(store, graph_name(uuid, origin))
    published = Annotation.objects.accessible(None).filter(uuid__in=uuids)
    stored = with_targets(list(published.select_related("owner").defer("search_text")))
    quads = list(quads_of(stored, origin))
    # The engine's own union of all graphs would repeat a triple for each graph that has it.
    store.extend([*quads, *(Quad(quad.subject, quad.predicate, quad.object) for quad in quads)])


def _remove_graph(store: Store, name: NamedNode) -> None:
    for subject, predicate, value, _ in list(store.quads_for_pattern(None, None, None, name)):
        holders = (quad.graph_name for quad in store.quads_for_pattern(subject, predicate, value))
        if all(holder in (name, DefaultGraph()) for holder in holders):
            store.remove(Quad(subject, predicate, value))
    store.remove_graph(name)


def _remove_snapshots(but: str) -> None:
    for snapshot in _folder().glob("snapshot-*"):
        if snapshot.name != but:
            with suppress(BlockingIOError), (snapshot / "in-use").open("a") as in_use:
                fcntl.flock(in_use, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(snapshot, ignore_errors=True)
