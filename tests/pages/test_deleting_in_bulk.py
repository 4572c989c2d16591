"""Deleting and handing over cost queries by the batch, and leave nothing behind."""

import pytest
from django.db import OperationalError, connection
from django.test.utils import CaptureQueriesContext

from annotations.models import Annotation, Revision, Target, TargetUse, Tombstone
from annotations.services import deleting
from cache_store.models import Blob, CachedRepresentation, Copy
from notebooks.models import Notebook
from principals.models import Principal
from tests.support.accounts import admin_action, can_sign_in
from tests.support.documents import annotation_xml, target_xml
from tests.support.notices import inbox
from tests.support.pages import browse
from tests.support.records import abcd, bring, decide, propose, unit

HELD = (Annotation, Revision, Target, TargetUse, Copy, CachedRepresentation, Blob, Notebook)


def write_notes(caller, count):
    """Each is filed, has a copy of its own, and is published."""
    notebook = caller.create_notebook()
    for number in range(count):
        note = caller.create(annotation_xml(), notebook)
        caller.upload(caller.target_of(note), f"{caller.id} {number}".encode())
    Annotation.objects.update(published=True)


def queries_of(act):
    with CaptureQueriesContext(connection) as queries:
        act()
    return len(queries)


def left_over(files):
    rows = [model.__name__ for model in HELD if model.objects.exists()]
    return rows + [path for path in files.rglob("*") if path.is_file()]


def confirm_deletion(administrator, caller):
    page = admin_action(administrator, "delete_selected", caller.principal.username)
    return lambda: page.press("Yes, I’m sure")


def test_deleting_an_account_costs_no_query_for_each_note(
    owner, writer, reader, administrator, files
):
    counts = []
    # The first also starts the log of what is published.
    for caller, notes in ((reader, 1), (writer, 2), (owner, 12)):
        write_notes(caller, notes)
        counts.append(queries_of(confirm_deletion(administrator, caller)))
    assert counts[1] == counts[2]
    assert (left_over(files), Tombstone.objects.count()) == ([], 15)


def test_deleting_many_in_the_admin_costs_no_query_for_each(owner, administrator, files):
    counts = []
    for notes in (1, 2, 12):
        write_notes(owner, notes)
        keys = list(Annotation.objects.values_list("pk", flat=True))
        listing = browse(administrator, "/admin/annotations/annotation/")
        page = listing.press("Go", action="delete_selected", _selected_action=keys)
        counts.append(queries_of(lambda page=page: page.press("Yes, I’m sure")))
    assert (counts[1], left_over(files)) == (counts[2], ["Notebook"])


def test_a_note_with_a_thousand_targets_is_deleted_in_few_queries(owner, files):
    note = owner.create(annotation_xml(targets=[target_xml(f"urn:{n}") for n in range(1000)]))
    owner.upload(owner.get(note).values("targetInfo/@href")[0])
    assert queries_of(lambda: owner.delete(note)) < 80
    assert left_over(files) == []


def test_erasing_a_version_with_many_former_targets_takes_few_queries(owner):
    note = owner.create(annotation_xml(targets=[target_xml(f"urn:{n}") for n in range(300)]))
    owner.put(note, annotation_xml())
    version = browse(owner, f"{note}/history").follow("View or delete")
    assert queries_of(lambda: version.press("Delete it for good")) < 60
    assert Target.objects.count() == 1


def test_withdrawing_a_mass_annotation_costs_no_query_for_each_part(owner, administrator):
    counts = []
    for size in (2, 8):
        mass = propose(owner, bring(owner, abcd(*(unit(f"{size}-{n}") for n in range(size)))))
        assert decide(administrator, mass).status == 200
        counts.append(queries_of(lambda mass=mass: administrator.delete(mass)))
    assert (counts[0], Annotation.objects.count(), Target.objects.count()) == (counts[1], 0, 0)


@pytest.mark.django_db(transaction=True)
def test_an_interrupted_deletion_keeps_whole_notes_and_can_be_finished(
    owner, administrator, files, monkeypatch
):
    monkeypatch.setattr(deleting, "_ROWS_PER_TURN", 4)
    write_notes(owner, 5)
    turns = []

    def fail_in_the_second_turn(execute, sql, *args):
        if sql.startswith('DELETE FROM "annotations_annotation"'):
            turns.append(sql)
            if len(turns) == 2:
                raise OperationalError("The database has gone away.")
        return execute(sql, *args)

    page = browse(administrator, f"/admin/principals/principal/{owner.principal.pk}/delete/")
    with connection.execute_wrapper(fail_in_the_second_turn):
        assert page.press("Yes, I’m sure").status == 503
    assert {model.objects.count() for model in HELD if model is not Notebook} == {3}
    assert not can_sign_in("owner")
    page.press("Yes, I’m sure")
    assert (left_over(files), Principal.objects.count()) == ([], 1)


def test_handing_over_is_batched_and_leaves_a_revision_and_a_notice_for_each(
    owner, writer, reader, administrator
):
    notes = [
        owner.create(annotation_xml(public="none", rows={reader.href: "read"})) for _ in range(30)
    ]
    form = admin_action(administrator, "hand_over_work", "owner")
    assert queries_of(lambda: form.press("Hand over", who="writer")) < 100
    assert {reader.get(note).value("ownerHref") for note in notes} == {writer.href}
    assert inbox(writer) == [(note, "shared") for note in notes]
    history = browse(writer, f"{notes[0]}/history")
    assert ("Writer became the owner." in history, "taken off" in history) == (True, False)
