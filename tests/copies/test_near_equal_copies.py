"""A page that prints the time gives each note a copy of its own."""

import io
import random
from base64 import b64encode

import pytest
from django.core.management import call_command

from bench.remapping_cases import generate
from cache_store.models import Blob, Copy
from cache_store.passages import jobs, locating, on_page
from cache_store.remapping import placing
from cache_store.remapping.pieces import packed_pieces
from tests.support.passages import PARAGRAPHS, REVISED, annotate, as_html, quoting, remap

LONG = generate("moved", 3, characters=60_000, count=6)


def stamped(second, text):
    return f"Made at 10:00:{second:02}\n{text}\nTook {second * 7} ms"


def note_with_copy(caller, text, start, end):
    note = annotate(caller, {"type": "TextPositionSelector", "start": start, "end": end})
    return note, caller.upload(caller.target_of(note), text.encode(), "text/plain")


@pytest.fixture
def work(monkeypatch):
    """The names of the jobs and alignments that were run, here instead of in a confined process."""
    done, alignment = [], placing.Alignment

    def run(_, job, *arguments, limits=None):
        done.append(job.__name__)
        return job(*arguments)

    for module in (locating, on_page):
        monkeypatch.setattr(module, "confined", run)
    monkeypatch.setattr(
        placing, "Alignment", lambda *texts: done.append("align") or alignment(*texts)
    )
    on_page._recent.clear()
    jobs._placer.cache_clear()
    return done


def test_they_share_one_alignment_and_a_repeat_needs_none(owner, work):
    shift, copies = len("Made at 10:00:00\n"), []
    spans = [(0, 4), *((case.span[0] + shift, case.span[1] + shift) for case in LONG.cases)]
    for second, span in enumerate(spans[::-1]):
        copies.append(note_with_copy(owner, stamped(second, LONG.old), *span)[1])
    work.clear()
    results = remap(owner, text=stamped(59, LONG.new))
    expected = [case.expected and case.expected[0] + shift for case in LONG.cases[::-1]]
    assert [result["start"] for result in results] == [*expected, 0]
    assert [result["cached"] for result in results] == copies
    assert work == [
        "place_by_copies",
        "align",
        "align",
    ]  # The second is for the line with the time.
    assert (remap(owner, text=stamped(59, LONG.new)), len(work)) == (results, 3)


def test_a_row_that_only_its_own_copy_has_is_not_taken_for_another(owner):
    def page(*rows):
        return "\n".join([*PARAGRAPHS, *(f"{row}\nyes\n12" for row in rows)])

    note_with_copy(owner, page("Teal", "Coot", "Ruff"), 4, 11)
    own = page("Teal", "Snipe", "Coot", "Ruff")
    note_with_copy(owner, own, own.index("Snipe") + 6, own.index("Snipe") + 9)
    assert [r["status"] for r in remap(owner, text=page("Teal", "Coot", "Ruff"))] == [
        "intact",
        "orphaned",
    ]


def test_a_passage_from_before_an_upgrade_is_located_once(owner, work):
    _, cached = note_with_copy(owner, "\n".join(PARAGRAPHS), 4, 11)
    Copy.objects.update(start=None, end=None, located_by="")
    Copy.objects.get().cached.facts.pieces.all().delete()
    Blob.objects.get().facts.update(outline=None)
    work.clear()
    for page in (REVISED, REVISED[1:]):
        (found,) = remap(owner, text="\n".join(page))
        assert (found["exact"], found["cached"]) == ("council", cached)
    assert work.count("locate_in_copy") == 1


def test_an_insertion_changes_only_the_pieces_around_it():
    before, after = ({n for n, _ in packed_pieces(t)} for t in (LONG.old, stamped(1, LONG.old)))
    assert (len(before) > 4, len(after - before) <= 2) == (True, True)


def test_their_images_are_stored_once_and_go_with_the_last_of_them(
    owner, files, django_capture_on_commit_callbacks
):
    def stored_bytes():
        return sum(path.stat().st_size for path in files.rglob("*") if path.is_file())

    pictures = [b64encode(random.Random(seed).randbytes(60_000)).decode() for seed in (1, 2, 1)]
    images = "".join(f'<img src="data:image/png;base64,{picture}">' for picture in pictures)
    pages = [f"{as_html(PARAGRAPHS)}{images}<p>Made at {second}".encode() for second in range(4)]
    notes = [annotate(owner, quoting("council")) for _ in pages]
    copies = [owner.upload(owner.target_of(n), page) for n, page in zip(notes, pages, strict=True)]
    assert 120_000 < stored_bytes() < 130_000
    assert (
        owner.get(f"{copies[2]}/stream", Range="bytes=500-99999").content == pages[2][500:100_000]
    )
    call_command("verify", stdout=io.StringIO())
    with django_capture_on_commit_callbacks(execute=True):
        for note in notes[1:]:
            owner.delete(note)
        assert owner.get(f"{copies[0]}/stream").content == pages[0]
        owner.delete(notes[0])
    assert (Blob.objects.count(), stored_bytes()) == (0, 0)
