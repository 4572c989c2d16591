import json

import pytest

from tests.support.documents import LINK, id_of
from tests.support.pages import browse
from tests.support.timed import Elan, eaf, wav


def save(caller, copy, start=1000, end=2000, tier="Words", **note):
    time = {"copy": id_of(copy), "start": start, "end": end, "tier": tier}
    sent = {"key": "1", "text": "Tone?", "targets": [{"source": "urn:x"}], "times": [time]}
    return caller.post("annotator/notes", json.dumps(sent | note), "application/json")


def notes_in(caller, copy):
    asked = json.dumps({"link": "urn:x", "copy": id_of(copy)})
    return caller.post("annotator/page", asked, "application/json").json["notes"]


def test_a_note_with_tags_and_a_colour_is_an_elan_comment(transcription, reader, owner, outsider):
    save(reader, transcription, audience="file", tags=["tone"], colour="#74c983")
    elan = Elan.of(owner)
    comment = elan.poll()["Tone?"]
    assert (comment["place"], comment["headline"]) == ("t=1.000/2.000;tier=Words", "Tone?")
    Elan.of(reader).edit(comment["href"], "Length?", "t=1.000/2.000;tier=Words")
    (note,) = notes_in(owner, transcription)
    assert (note["text"], note["tags"], note["colour"]) == ("Length?", ["tone"], "#74c983")
    assert (note["targets"][0]["quote"], note["targets"][0]["copy"]) == ("Eulen", None)
    assert Elan.of(outsider).poll() == {}


def test_a_note_can_tie_a_page_to_a_span(transcription, owner):
    time = {"copy": id_of(transcription), "start": 5000, "end": None, "tier": ""}
    targets = [{"source": LINK}, {"source": "urn:x"}]
    save(owner, transcription, targets=targets, times=[None, time], relation="cites")
    assert Elan.of(owner).poll()["Tone?"]["place"] == "t=5.000"
    (note,) = notes_in(owner, transcription)
    shown = [(target["address"], target["isHere"]) for target in note["targets"]]
    assert (shown[0][1], shown[1], note["relation"]) == (True, (LINK, False), "cites")


def test_a_highlight_without_words_is_listed_on_a_whole_recording(keep, owner):
    recording = keep(wav(), link="https://example.org/a.wav")
    save(owner, recording, None, None, "", text="", headline="Dusk")
    (note,) = notes_in(owner, recording)
    assert (note["headline"], note["targets"][0]["time"]["label"]) == ("Dusk", "The whole file")


@pytest.mark.parametrize(
    ("sent", "message"),
    [
        ({"end": 5}, "The end lies before the start"),
        ({"tier": "Other"}, "no tier 'Other'"),
        ({"start": -1}, "times.0.start"),
        ({"times": [], "audience": "file"}, "transcription or recording"),
    ],
)
def test_a_bad_place_is_explained(transcription, reader, sent, message):
    reply = save(reader, transcription, **sent)
    assert (reply.status, message in reply.text, reader.search(text="Tone")) == (400, True, [])


def test_an_outsider_cannot_write_on_the_file(transcription, outsider):
    assert save(outsider, transcription).status == 403


def test_a_broken_transcription_still_has_its_notes(keep, reader):
    broken = keep(eaf()[:-40])
    assert [note["headline"] for note in notes_in(reader, broken)] == ["Kept"]
    assert "Kept" in browse(reader, broken).texts("article")[0]
