"""This machine's triple store: an index of what is published, and never the only copy of anything.

One process at a time brings the working store up to the database's log, and then takes a snapshot
of it, made of hard links. Queries read a snapshot, so they neither wait for each other nor see
half a change.
"""

import fcntl
import logging
import random
import secrets
import shutil
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from uuid import UUID

from django.conf import settings
from pyoxigraph import DefaultGraph, NamedNode, Quad, Store

from annotations.models import Annotation, PublicationLog
from annotations.sparql.changes import current_log
from annotations.sparql.graphs import graph_name, quads_of
from annotations.sparql.state import State, index_folder
from annotations.w3c.writing import with_targets
from dwan_wire.errors import Unavailable

logger = logging.getLogger(__name__)

# Raised whenever the mapping to triples changes, so that old indexes are built anew.
_MAPPING = 2
_BATCH = 200
_SECONDS_PER_TURN = 5


class DamagedIndex(Unavailable):
    def __init__(self, cause: object) -> None:
        super().__init__("The index cannot be read or written, and will be built anew.")
        self.cause = str(cause)
        """For the log alone, since it names the server's files."""


@contextmanager
def current_snapshot() -> Iterator[Path]:
    """It holds all that was committed before the call. A reader may raise `DamagedIndex` in it."""
    with _locked():
        state, is_current = _catch_up(settings.DWAN_STANDING_ORIGIN)
        if not is_current:
            raise Unavailable(
                f"The index is being built, with {state.pending().count():,} annotations to go. "
                "Try again shortly."
            )
        snapshot = index_folder() / state.snapshot
        in_use = (snapshot / "in-use").open()
        fcntl.flock(in_use, fcntl.LOCK_SH)
    try:
        with in_use:
            yield snapshot
    except DamagedIndex as damage:
        with _locked():
            if State.read().snapshot == state.snapshot:  # Or another reader has seen to it.
                _give_up(damage)
        raise


def rule_out_damage(snapshot: Path) -> None:
    """For a query that ran away, as one does that sorts or counts what is in a garbled table."""
    state, tables = State.read(), list(snapshot.glob("*.sst"))
    deadline = time.monotonic() + _SECONDS_PER_TURN
    random.shuffle(tables)  # A large index is then checked in the course of several such queries.
    for table in tables:
        if time.monotonic() < deadline and state.is_garbled(table):
            raise DamagedIndex(f"{table} is not as it was written.")


def keep_current() -> None:
    """For the worker: once there is an index, a query should not have to wait for it."""
    state = State.read()
    if state.origin and (_is_void(state, current_log(), state.origin) or state.pending().exists()):
        with _locked():
            _catch_up(State.read().origin or state.origin)


def build() -> Iterator[int]:
    """Brings it up to date, and tells how many annotations are left as it goes."""
    origin, is_current = State.read().origin or settings.DWAN_STANDING_ORIGIN, False
    while not is_current:
        with _locked():
            state, is_current = _catch_up(settings.DWAN_ORIGIN or origin)
        yield state.pending().count()


@contextmanager
def _locked() -> Iterator[None]:
    index_folder().mkdir(mode=0o700, exist_ok=True)
    with (index_folder() / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _is_void(state: State, log: PublicationLog, origin: str) -> bool:
    made_for = (state.mapping, state.epoch, state.origin, state.base)
    return (
        made_for != (_MAPPING, str(log.epoch), origin, settings.DWAN_BASE_PATH)
        or state.number > log.number  # The database was put back to an earlier day.
        or not (index_folder() / "store" / "CURRENT").exists()
        or not state.has_its_files()
    )


def _give_up(damage: DamagedIndex) -> None:
    logger.warning("The SPARQL index is given up: %s", damage.cause)
    State.forget()


def _catch_up(origin: str) -> tuple[State, bool]:
    state, log = State.read(), current_log()
    if not _is_void(state, log, origin):
        if not state.pending().exists():
            return state, True
        with suppress(DamagedIndex):
            return _advance(state, log.number)
    State.forget()
    shutil.rmtree(index_folder() / "store", ignore_errors=True)
    return _advance(State(_MAPPING, str(log.epoch), settings.DWAN_BASE_PATH, origin), log.number)


def _advance(state: State, goal: int) -> tuple[State, bool]:
    try:
        if state.snapshot:  # The store is about to change, which is no damage if we are killed.
            state.stamping(state.snapshot).write()
        state, is_current = _take_in_changes(state, goal)
        state = state.summing_tables().stamping("store", state.snapshot)
        state.write()
    except (OSError, RuntimeError) as error:
        _give_up(damage := DamagedIndex(error))
        raise damage from None
    _remove_snapshots(but=state.snapshot)
    return state, is_current


def _take_in_changes(state: State, goal: int) -> tuple[State, bool]:
    """Each step can be repeated, so a process that is killed here leaves no harm."""
    deadline, store = time.monotonic() + _SECONDS_PER_TURN, Store(index_folder() / "store")
    try:
        while (changes := list(state.pending()[:_BATCH])) and time.monotonic() < deadline:
            _replace_graphs(store, [change.uuid for change in changes], state.origin)
            state = replace(state, number=changes[-1].number, key=changes[-1].pk)
        state = replace(state, snapshot=f"snapshot-{secrets.token_hex(8)}")
        store.flush()
        store.backup(index_folder() / state.snapshot)
    except Exception as error:
        traceback.clear_frames(error.__traceback__)  # They would keep the store open.
        raise
    finally:
        del store  # The only way to close it, which must happen before the lock is given up.
    (index_folder() / state.snapshot / "in-use").touch()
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
    for snapshot in index_folder().glob("snapshot-*"):
        if snapshot.name != but:
            with suppress(OSError), (snapshot / "in-use").open("a") as in_use:
                fcntl.flock(in_use, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(snapshot, ignore_errors=True)
