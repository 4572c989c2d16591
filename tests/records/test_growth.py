"""What a file of records adds stays in proportion to the file."""

import pytest
from django.core.management import call_command

from cache_store.models import Blob
from records.models import Record, RecordVersion
from tests.support.pages import browse
from tests.support.records import abcd, bring, darwin_core, propose, unit, zipped
from tests.support.storage import database_bytes, leave_room, prose, used

UNUSED_NAMESPACES = " ".join(f'xmlns:a{number}="urn:{number:0200}"' for number in range(1000))


def stored_files(files):
    return [path for path in files.rglob("*") if path.is_file()]


def units(count, **options):
    return [unit(str(number), **options) for number in range(count)]


@pytest.mark.parametrize("notes", [10, 60_000])
def test_a_datasets_metadata_is_stored_and_counted_once(owner, anonymous, files, notes):
    title = prose(200_000)
    sent = abcd(*units(12, more=f"<Notes>{prose(notes)}</Notes>"), title=title)
    before = database_bytes()
    uris = bring(owner, sent)
    assert sum(path.stat().st_size for path in stored_files(files)) < len(sent)
    assert database_bytes() - before < 400_000
    assert len(sent) < used(owner) < 1.2 * len(sent)
    document = anonymous.get(uris[7]).text
    assert (title in document, prose(notes) in document, ":UnitID>7<" in document) == (True,) * 3
    stream = f"{RecordVersion.objects.order_by('pk')[7].cached.href}/stream"
    whole = owner.get(stream).content
    assert owner.get(stream, Range="bytes=199000-").content == whole[199_000:] != b""
    propose(owner, uris[7:8])
    call_command("verify")


def test_small_units_take_no_file_each(owner, files):
    members = {f"{n}.xml": abcd(unit(str(n)), title=f"Title {n}") for n in range(5)}
    bring(owner, zipped(**members, **{f"d{n}.xml": darwin_core(str(n)) for n in range(5)}))
    assert (RecordVersion.objects.count(), len(stored_files(files))) == (10, 2)


def test_a_unit_is_the_same_version_alone_and_among_others(owner):
    title = prose(5000)
    (alone,) = bring(owner, abcd(unit("0"), title=title))
    together = bring(owner, abcd(*units(3), title=title))
    assert [alone, *bring(owner, abcd(unit("1"), title=title))] == together[:2]


def test_a_shared_beginning_goes_with_the_last_record_that_has_it(owner, administrator, files):
    uris = bring(owner, abcd(*units(3), title=prose(5000)))
    first, *others = Record.objects.order_by("pk").values_list("pk", flat=True)
    for keys, status in (([first], 200), (others, 404)):
        listing = browse(administrator, "/admin/records/record/")
        listing.press("Go", action="delete_selected", _selected_action=keys).press("Yes, I’m sure")
        assert owner.get(uris[2]).status == status
    assert (Blob.objects.count(), stored_files(files), used(owner)) == (0, [], 0)


@pytest.mark.parametrize(
    "sent",
    [
        lambda: abcd(*units(2000), title=prose(300_000)),
        lambda: abcd(*units(2000)).replace("</Units>", f"</Units><A>{prose(300_000)}</A>"),
        lambda: abcd(*units(2000)).replace("<Units>", f"<Units {UNUSED_NAMESPACES}>"),
        lambda: abcd(unit(more=f'<A xmlns="urn:{"a" * 480}">{"<b/>" * 100_000}</A>')),
    ],
    ids=["metadata", "late metadata", "unused namespace", "namespace on every element"],
)
def test_a_file_that_stands_for_far_more_than_itself_is_refused(owner, sent):
    reply = owner.post("records", sent())
    assert (reply.status, "100 times" in reply.text, Blob.objects.count()) == (400, True, 0)


def test_an_import_that_does_not_fit_stores_none_of_its_units(owner, files):
    sent = abcd(*units(6), title=prose(5000))
    leave_room(owner, 12_000)
    assert (owner.post("records", sent).status, used(owner), stored_files(files)) == (413, 0, [])
    leave_room(owner, 40_000)
    uris = bring(owner, sent)
    leave_room(owner, 0)
    assert bring(owner, sent) == uris
