"""A person's storage is counted through every door, limited, and freed by deleting."""

import json
from importlib import import_module

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command

from annotations.models import Annotation, Piece, Revision, Target, TargetUse
from cache_store.models import Blob, CachedRepresentation, Copy
from dwan_wire.errors import TooLarge
from notebooks.models import Notebook
from principals.allowances import check_room
from principals.models import Allowance
from tests.support.accounts import admin_action
from tests.support.documents import (
    MULTIPART,
    access_xml,
    annotation_xml,
    body_xml,
    notebook_xml,
    permissions_xml,
    target_xml,
    text_body,
    upload_body,
)
from tests.support.pages import browse
from tests.support.records import abcd, unit
from tests.support.storage import leave_room, used
from tests.support.w3c import web_annotation

TEXT = "x" * 10_000
JSON_LD = "application/ld+json"
SELECTED = {"source": "urn:a", "selector": {"type": "TextQuoteSelector", "exact": TEXT}}

# Each stores at least TEXT.
WRITES = {
    "note": lambda who, note: who.post("annotations", annotation_xml(text=TEXT)),
    "link": lambda who, note: who.post("annotations", annotation_xml(link=f"urn:{TEXT}")),
    "selector": lambda who, note: who.post(
        "/w3c/annotations/", json.dumps(web_annotation() | {"target": SELECTED}), JSON_LD
    ),
    "json": lambda who, note: who.post(
        "/w3c/annotations/", json.dumps(web_annotation() | {"more": TEXT}), JSON_LD
    ),
    "headline": lambda who, note: who.put(f"{note}/headline", TEXT, "text/plain"),
    "body": lambda who, note: who.put(f"{note}/body", body_xml(text_body(TEXT))),
    "upload": lambda who, note: who.post(
        f"{who.target_of(note)}/fragment/top/cached", upload_body(TEXT.encode()), MULTIPART
    ),
    "notebook": lambda who, note: who.post("notebooks", notebook_xml(TEXT)),
    "record": lambda who, note: who.post("records", abcd(unit(more=f"<Notes>{TEXT}</Notes>"))),
}


def stored(files):
    models = (Annotation, Revision, Piece, Target, CachedRepresentation, Copy, Blob, Notebook)
    return [model.objects.count() for model in models], list(files.rglob("*-*"))


@pytest.mark.parametrize("write", WRITES.values(), ids=WRITES)
def test_a_write_counts_against_its_author_alone_and_is_refused_whole(
    owner, writer, note, files, write
):
    before, owners = stored(files), used(owner)
    leave_room(writer, len(TEXT))
    refusal = write(writer, note)
    assert (refusal.status, stored(files), used(writer)) == (413, before, 0)
    assert "DWAN_MAX_ACCOUNT_BYTES" in refusal.text

    leave_room(writer, 2 * len(TEXT))
    leave_room(owner, 0)
    assert write(writer, note).status in (200, 201)
    assert (used(writer) > len(TEXT), used(owner)) == (True, owners)


def test_a_capture_counts_against_whoever_asks_for_it(writer, owner, site, files):
    site["/"] = "text/plain", TEXT
    target = owner.target_of(owner.create(annotation_xml(link=site.url, public="write")))
    before = stored(files)
    leave_room(writer, len(TEXT))
    assert (writer.post(f"{target}/capture").status, stored(files)) == (413, before)
    leave_room(writer, 2 * len(TEXT))
    assert writer.post(f"{target}/capture").status < 300
    assert used(writer) > len(TEXT) > used(owner)


def test_an_import_of_many_batches_that_does_not_fit_stores_none(owner, tmp_path):
    file = tmp_path / "notes.json"
    file.write_text(json.dumps([web_annotation(id=f"urn:{number}") for number in range(600)]))
    call_command("import_annotations", file, owner="owner")
    needed = used(owner)
    Annotation.objects.all().delete()
    leave_room(owner, needed - 1)
    with pytest.raises(CommandError, match="DWAN_MAX_ACCOUNT_BYTES"):
        call_command("import_annotations", file, owner="owner")
    assert not Annotation.objects.exists()


@pytest.mark.parametrize("path", ["TARGET/fragment/top/cached", "/annotator"])
def test_an_upload_that_cannot_fit_is_refused_by_its_declared_length(owner, note, path):
    leave_room(owner, 2**20)
    owner.client.force_login(owner.principal)
    url, declared = path.replace("TARGET", owner.target_of(note)), str(2 * 2**20)
    reply = owner.client.generic("POST", url, b"-", MULTIPART, CONTENT_LENGTH=declared)
    assert (reply.status_code, "DWAN_MAX_ACCOUNT_BYTES" in reply.text) == (413, True)


def test_an_import_counts_and_needs_no_room_for_what_is_there(owner, tmp_path):
    file = tmp_path / "notes.json"
    file.write_text(json.dumps([web_annotation(id=f"urn:{n}", bodyValue=TEXT) for n in (1, 2)]))
    leave_room(owner, 3 * len(TEXT) // 2)
    with pytest.raises(CommandError, match="DWAN_MAX_ACCOUNT_BYTES"):
        call_command("import_annotations", file, owner="owner")
    assert (Annotation.objects.count(), used(owner)) == (0, 0)
    for room in (5 * len(TEXT), 0):
        leave_room(owner, room)
        call_command("import_annotations", file, owner="owner")
    assert (Annotation.objects.count(), used(owner) > 2 * len(TEXT)) == (2, True)


def test_the_setting_limits_everyone_and_the_refusal_says_what_to_do(owner, settings):
    settings.DWAN_MAX_ACCOUNT_BYTES = 16 * 1024
    owner.create(annotation_xml(text=TEXT))
    refusal = owner.post("annotations", annotation_xml(text=TEXT))
    assert refusal.status == 413
    assert f"used {used(owner) / 1024:.1f} KB of your 16.0 KB (DWAN_MAX_" in refusal.text
    assert "To free room, delete" in refusal.text
    check_room(owner.principal, 16 * 1024 - used(owner))
    with pytest.raises(TooLarge):
        check_room(owner.principal, 16 * 1024 - used(owner) + 1)


def test_a_page_keeps_what_was_typed_when_there_is_no_room(owner, note):
    leave_room(owner, 0)
    page = browse(owner, f"{note}/edit").press("Save changes", text="Hard-won words")
    assert (page.status, "Hard-won words" in page, "To free room" in page) == (413, True, True)


def test_deleting_gives_everyone_back_what_they_added(owner, writer, note):
    for name in ("body", "upload"):
        WRITES[name](writer, note)
    reusing = annotation_xml(targets=[target_xml(href=owner.target_of(note))])
    second = owner.create(reusing)
    leave_room(owner, -100)
    assert owner.delete(second).status == owner.delete(note).status == 200
    assert (used(owner), used(writer)) == (0, 0)


def test_removing_a_copy_or_a_version_frees_its_room(owner, note):
    target = owner.target_of(note)
    cached = owner.upload(target, TEXT.encode())
    WRITES["body"](owner, note)
    owner.put(f"{note}/body", body_xml(text_body("Short")))
    leave_room(owner, -100)
    full = used(owner)
    owner.delete(f"{target}/cached/{cached.rpartition('/')[2]}")
    browse(owner, f"{note}/history").follow("View or delete").press("Delete it for good")
    assert used(owner) < full - 2 * len(TEXT)


def test_a_full_account_can_take_access_away_but_not_give_it(owner, manager, writer, reader, note):
    owner.put(f"{note}/permissions", permissions_xml("read"))
    leave_room(owner, 0)
    assert owner.put(f"{note}/permissions/{reader.id}", access_xml("write")).status == 413
    assert owner.put(f"{note}/permissions", permissions_xml("none")).status == 200
    assert owner.delete(f"{note}/principal/{reader.id}/delete").status == 200
    assert owner.put(f"{note}/permissions/{writer.id}", access_xml("none")).status == 200

    whole = {"targets": [target_xml(href=owner.target_of(note))], "public": "none"}
    assert owner.put(note, annotation_xml(text="More", **whole)).status == 413
    assert owner.put(note, annotation_xml(**whole)).status == 200
    assert [caller.get(note).status for caller in (manager, writer, reader)] == [403] * 3
    assert used(owner) > 0


def test_what_is_handed_over_or_shared_costs_its_receiver_nothing(owner, reader, administrator):
    leave_room(reader, 0)
    note = owner.create(annotation_xml(text=TEXT, public="none", rows={reader.href: "all"}))
    owner.create(annotation_xml(text=TEXT))
    assert owner.put(note, annotation_xml(text=TEXT, owner=reader.href)).status == 200
    admin_action(administrator, "hand_over_work", "owner").press("Hand over", who="reader")
    assert (reader.principal.annotations.count(), used(reader)) == (2, 0)


def test_a_notebooks_title_counts_against_whoever_gave_it(owner, manager, rows):
    notebook = owner.create_notebook(rows=rows)
    assert manager.put(notebook, notebook_xml(TEXT, rows=rows)).status == 200
    assert (used(owner), used(manager) > len(TEXT)) == (0, True)
    leave_room(owner, 0)
    assert owner.put(notebook, notebook_xml("Other")).status == 413
    assert owner.put(notebook, notebook_xml(TEXT)).status == 200
    assert (owner.delete(notebook).status, used(manager)) == (204, 0)


def test_an_operator_sets_one_persons_limit_and_both_see_the_use(owner, writer, administrator):
    owner.create(annotation_xml(text=TEXT))
    figure = f"{used(owner) / 1024:.1f} KB of"
    assert f"You have used {figure} 20.0 GB." in browse(owner, "/profile")
    url = f"/admin/principals/principal/{owner.principal.pk}/change/"
    assert f"{figure} 0 bytes" in browse(administrator, url).press("Save", storage_limit=0)
    assert "Your storage is full" in browse(owner, "/profile")
    assert [who.post("annotations", annotation_xml()).status for who in (owner, writer)] == [
        413,
        200,
    ]
    browse(administrator, url).press("Save", storage_limit=3)
    browse(administrator, url).press("Save", institution="The limit stays")
    assert f"{figure} 3.0 MB" in browse(administrator, "/admin/principals/allowance/")
    assert f"{figure} 20.0 GB" in browse(administrator, url).press("Save", storage_limit="")


def test_an_upgrade_counts_what_is_stored_as_the_writes_would_have(owner, writer, note):
    kept = target_xml(href=owner.target_of(note))
    WRITES["upload"](writer, note)
    writer.put(note, annotation_xml("Ünï", targets=[kept, target_xml(f"urn:{TEXT}")]))
    WRITES["selector"](owner, note)
    WRITES["notebook"](owner, note)
    counted = used(owner), used(writer)
    Allowance.objects.all().delete()
    TargetUse.objects.update(added_by=None)
    for model in (Revision, TargetUse, CachedRepresentation, Notebook):
        model.objects.update(counted_bytes=0)
    import_module("cache_store.migrations.0006_count_what_is_stored").count(apps, None)
    assert (used(owner), used(writer)) == pytest.approx(counted, abs=50)
