"""The answer to a sidebar that asks for its notes, or whether they have changed.

Its state is a hash of the whole answer, so what the caller cannot read changes nothing. The state
is kept until the journal names something that the answer depends on.
"""

import hashlib

from annotations.values.addresses.address import Address
from annotations.values.searching.language import mistake_in
from annotations.values.w3c.json_ld import Json
from annotator.audiences import audiences_of
from annotator.reader.entries import Entry
from annotator.reader.reading import Reading
from annotator.reader.views import open_reading
from annotator.sidebar.notes import PageNotes
from annotator.sidebar.targets import as_shown
from cache_store.versions import other_versions
from dwan_wire.database import journal
from dwan_wire.errors import BadInput, TooLarge
from dwan_wire.http.json_writing import json_bytes
from principals.models import Principal

_states = journal.KeptAnswers[tuple[str, journal.Places]](least_seconds=60)
_audiences = journal.KeptAnswers[list[dict[str, str]]](least_seconds=60)


def listing(caller: Principal, asked: Json) -> tuple[Json, journal.Places]:
    """With the places in the journal that would tell of a change to its state."""
    beside = [asked[name] for name in ("link", "images", "copy", "versions")]
    question = _digest((caller.pk, caller.name, caller.is_admin, beside))
    answer: Json = {"drafted": list(map(as_shown, asked["drafted"]))} if asked["drafted"] else {}
    known = _states.get(question, now := journal.now())
    if known and known[0] == asked["state"] and "q" not in asked:
        return {"state": known[0]} | answer, known[1]
    notes, words = _notes(caller, asked)
    shown = {"me": caller.name, "audiences": _audiences_of(caller, now), "notes": notes.as_json()}
    # A further copy does not show, but may move a highlight.
    state, places = _digest((shown, notes.copies)), journal.places_for(caller.pk, words)
    _states.keep(question, now, (state, places), places)
    if "q" in asked and (problem := mistake_in(asked["q"])):
        answer |= {"matching": None, "problem": problem}
    elif "q" in asked:
        answer["matching"] = notes.matching(asked["q"])
    return {"state": state} | (shown if state != asked["state"] else {}) | answer, places


def _audiences_of(caller: Principal, now: int | None) -> list[dict[str, str]]:
    """They are the same on every page."""
    if (known := _audiences.get(caller.pk, now)) is not None:
        return known
    places = journal.places_for(caller.pk, ())
    return _audiences.keep(caller.pk, now, audiences_of(caller), places)


def _notes(caller: Principal, asked: Json) -> tuple[PageNotes, list[str]]:
    """With the words that the journal has when they change."""
    reading = open_reading(caller, asked["copy"]) if asked["copy"] else None
    own, sought = Address(asked["link"]).page_hashes, set[str]()
    versions = other_versions(own, caller, sought) if asked["versions"] else {}
    in_copy = _entries(reading) if reading else None
    notes = PageNotes(caller, asked["link"], asked["images"], in_copy, versions)
    words = [*own, *notes.journal_words, *" ".join(sought).split()]
    words += reading.journal_words if reading else []
    # A private note names only its owner, and an administrator reads it too.
    return notes, [journal.ANYTHING] if caller.is_admin else words


def _entries(reading: Reading) -> list[Entry]:
    try:
        return reading.notes()
    except (BadInput, TooLarge):  # A file that cannot be shown still has its notes.
        return Reading(reading.cached, reading.visitor).notes()


def _digest(facts: object) -> str:
    return hashlib.sha256(json_bytes(facts)).hexdigest()[:32]
