"""The answer to a sidebar that asks for its notes, or whether they have changed."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from annotations.values.addresses.address import Address
from annotations.values.searching.language import mistake_in
from annotations.values.w3c.json_ld import Json
from annotator.reader.reading import Reading
from annotator.reader.views import open_reading
from annotator.sidebar.notes import PageNotes
from annotator.sidebar.state import State, View, state_of
from annotator.sidebar.targets import as_shown
from cache_store.versions import other_versions
from dwan_wire.database import journal
from dwan_wire.errors import BadInput, TooLarge
from principals.models import Principal

_states = journal.KeptAnswers[tuple[str, journal.Places]]()


def listing(caller: Principal, asked: Json) -> tuple[Json, journal.Places]:
    """With the places in the journal that would tell of a change to its state."""
    beside = [asked[name] for name in ("link", "images", "copy", "versions")]
    question = hashlib.sha256(repr((caller.pk, caller.name, caller.is_admin, beside)).encode())
    answer: Json = {"drafted": list(map(as_shown, asked["drafted"]))} if asked["drafted"] else {}
    known = _states.get(question.digest(), now := journal.now())
    if known and known[0] == asked["state"] and "q" not in asked:
        return answer | {"state": known[0]}, known[1]
    reading = open_reading(caller, asked["copy"]) if asked["copy"] else None
    view, state = _view_and_state(caller, asked, reading)
    places = journal.places_of([*state.words, *(reading.journal_words if reading else ())])
    _states.keep(question.digest(), now, (state.digest, places), places)
    notes = cache(lambda: PageNotes(caller, view, _in(reading, lambda each: each.notes())))
    if state.digest != asked["state"]:
        answer |= notes().as_json()
    if "q" in asked and (problem := mistake_in(asked["q"])):
        answer |= {"matching": None, "problem": problem}
    elif "q" in asked:
        answer["matching"] = notes().matching(asked["q"])
    return {"state": state.digest} | answer, places


def _view_and_state(caller: Principal, asked: Json, reading: Reading | None) -> tuple[View, State]:
    own = Address(asked["link"]).page_hashes
    images = {key: each for each in asked["images"] for key in sorted(Address(each).page_hashes)}
    view = View(asked["link"], [] if reading else sorted(own), images)
    uses = _in(reading, lambda each: each.use_keys())
    state = state_of(caller, view, uses)
    if asked["versions"] and (reading or state.may_have_versions):
        view = replace(view, versions=sorted(other_versions(own, caller)))
        if view.versions and not reading:  # A copy's uses include those on its versions.
            view = replace(view, pages=sorted({*own, *view.versions}))
            state = state_of(caller, view, uses)
    return view, state


def _in(reading: Reading | None, listed: Callable[[Reading], list[Any]]) -> list[Any]:
    if reading is None:
        return []
    try:
        return listed(reading)
    except (BadInput, TooLarge):  # A file that cannot be shown still has its notes.
        return listed(Reading(reading.cached, reading.visitor))
