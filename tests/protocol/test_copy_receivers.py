"""Nobody can arrange to receive another person's copy."""

from importlib import import_module

import pytest
from django.apps import apps

from annotations import services
from annotations.models import Annotation, TargetUse
from tests.support.documents import MULTIPART, annotation_xml, id_of, target_xml, upload_body


@pytest.fixture
def target(owner, note):
    return owner.target_of(note)


def reuse(caller, target, **options):
    return caller.create(annotation_xml(targets=[target_xml(href=target)], **options))


def revoke(caller, note, other):
    assert caller.delete(f"{note}/principal/{other.id}/delete").status == 200


def opens(caller, cached):
    return caller.get(f"{cached}/stream").status == 200


def upload(caller, target, query=""):
    return caller.post(f"{target}/fragment/top/cached{query}", upload_body(b"x"), MULTIPART)


@pytest.mark.parametrize("way", ["public", "grant", "hand over", "erased first version"])
def test_a_revoked_reader_gets_no_later_copy(owner, reader, note, target, way):
    bait = reuse(reader, target, public="write" if way == "public" else "none")
    rows = {owner.href: "write", reader.href: "all"}
    changed = annotation_xml(
        targets=[target_xml(href=target)],
        public="write" if way == "public" else "none",
        rows=rows,
        owner=owner.href if way == "hand over" else None,
    )
    assert reader.put(bait, changed).status == 200
    if way == "erased first version":
        assert owner.put(f"{bait}/headline", "Edited", "text/plain").status == 200
        for version in list(Annotation.objects.get(uuid=id_of(bait)).versions())[:-1]:
            services.erase_version(reader.principal, id_of(bait), version.pk)
    revoke(owner, note, reader)
    cached = owner.upload(target)
    assert (opens(owner, cached), opens(reader, cached)) == (True, False)


def test_whoever_made_the_target_gets_no_copy_of_someone_who_reuses_it(owner, outsider):
    target = outsider.target_of(outsider.create(annotation_xml(public="write")))
    reuse(owner, target, public="none")
    assert not opens(outsider, owner.upload(target))


@pytest.mark.parametrize(("uploader", "public"), [("writer", "write"), ("administrator", "none")])
def test_a_co_writers_copy_goes_to_the_first_annotation(
    request, owner, reader, note, target, uploader, public
):
    reuse(reader, target, public=public)
    revoke(owner, note, reader)
    cached = request.getfixturevalue(uploader).upload(target)
    assert (opens(owner, cached), opens(reader, cached)) == (True, False)


def test_a_co_writer_of_two_private_annotations_is_asked_which(owner, writer, outsider):
    bait = outsider.create(annotation_xml(public="write"))
    target = outsider.target_of(bait)
    meant = reuse(owner, target, public="none", rows={writer.href: "write"})

    reply = upload(writer, target)
    assert (reply.status, "?annotation=" in reply.text) == (409, True)
    cached = upload(writer, target, f"?annotation={id_of(meant)}").headers["Location"]
    assert (opens(owner, cached), opens(outsider, cached)) == (True, False)


@pytest.mark.parametrize("change", ["deleted", "relinked", "writer revoked"])
def test_no_upload_falls_to_a_reuser_when_the_first_annotation_is_out_of_reach(
    owner, writer, reader, note, target, change
):
    reuse(reader, target, public="write")
    if change == "deleted":
        owner.delete(note)
    elif change == "relinked":
        owner.put(note, annotation_xml(link="urn:elsewhere"))
    else:
        revoke(owner, note, writer)
    assert upload(writer, target).status == 409


def test_an_upgrade_tells_the_first_annotation_from_a_reuse(owner, reader, note, target):
    reuse(reader, target, public="write")
    TargetUse.objects.update(is_reuse=False, added_by=None)
    import_module("cache_store.migrations.0006_count_what_is_stored").count(apps, None)
    revoke(owner, note, reader)
    assert not opens(reader, owner.upload(target))
    owner.delete(note)
    assert upload(owner, target).status == 409


def test_a_named_annotation_alone_gets_the_copy(owner, reader, note, target):
    private = reuse(owner, target, public="none")
    cached = upload(owner, target, f"?annotation={private}").headers["Location"]
    assert (opens(owner, cached), opens(reader, cached)) == (True, False)


def test_the_named_annotation_must_be_writable_and_have_the_target(owner, reader, note, target):
    reuse(reader, target)
    elsewhere = owner.create(annotation_xml())
    assert upload(reader, target, f"?annotation={id_of(note)}").status == 403
    assert upload(owner, target, f"?annotation={id_of(elsewhere)}").status == 404
    assert upload(owner, target, "?annotation=that").status == 400


def test_the_capture_button_is_for_its_own_annotation(owner, reader, site):
    site["/"] = ("text/html", "<p>Owls</p>")
    shared = owner.create(annotation_xml(link=site.url, public="read"))
    target = owner.target_of(shared)
    private = owner.create(annotation_xml(targets=[target_xml(site.url, target)], public="none"))
    owner.client.force_login(owner.principal)
    owner.client.post(f"/annotations/{id_of(private)}/targets/{id_of(target)}/capture")
    (cached,) = owner.get(target).values("cached/@href")
    assert not opens(reader, cached)
