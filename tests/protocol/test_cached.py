import io

import pytest
from django.test.client import BOUNDARY as FORM_BOUNDARY
from django.test.client import MULTIPART_CONTENT, encode_multipart
from hypothesis import given
from hypothesis import strategies as st

from annotations.models import Annotation, Revision, Target
from cache_store.models import Blob, CachedRepresentation
from dwan_wire.http import multipart
from tests.support.documents import (
    BOUNDARY,
    MULTIPART,
    annotation_xml,
    id_of,
    metadata_xml,
    target_xml,
    upload_body,
)


@pytest.fixture
def target(owner, note):
    return owner.target_of(note)


def stored_files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def reuse(caller, target, **options):
    return caller.create(annotation_xml(targets=[target_xml(href=target)], **options))


awkward_bytes = st.lists(
    st.sampled_from([b"\r", b"\n", b"\r\n", b"--", f"\n--{BOUNDARY}x".encode(), b"\n--a-bound"])
    | st.binary(max_size=90),
).map(b"".join)


@given(content=awkward_bytes, newline=st.sampled_from([b"\n", b"\r\n"]), chunk=st.integers(1, 99))
def test_any_file_comes_back_byte_for_byte(owner, target, monkeypatch, content, newline, chunk):
    monkeypatch.setattr(multipart, "_CHUNK_BYTES", chunk)
    body = upload_body(content, newline=newline)
    cached = owner.create(body, f"{target}/fragment/top/cached", MULTIPART)
    assert owner.get(f"{cached}/stream").content == content


@pytest.mark.parametrize("order", [("metadata", "file"), ("file", "metadata")])
def test_a_form_upload_takes_its_parts_in_either_order(owner, target, order):
    parts = {
        "metadata": metadata_xml("a/b", "cashedRepresentationInfo"),
        "file": io.BytesIO(b"\0\1"),
    }
    body = encode_multipart(FORM_BOUNDARY, {name: parts[name] for name in order})
    cached = owner.create(body, f"{target}/fragment/top/cached", MULTIPART_CONTENT)
    metadata = owner.get(f"{cached}/metadata")
    assert [metadata.value(name) for name in ("mimeType", "tool", "type")] == [
        "a/b",
        "test",
        "page",
    ]
    assert owner.get(f"{cached}/stream").content == b"\0\1"


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        ("xpointer(%2F%2Fp%5B1%5D)", "xpointer(//p[1])"),
        ("xpointer(--2F--2Fp--5B--40id--3D--22a--b--C3--A9--22--5D)", 'xpointer(//p[@id="a--bé"])'),
        ("a/cached/b", "a/cached/b"),
        ("section--12", "section--12"),
        ("100%2525%0A%00", "100%25\n"),
        ("", ""),
    ],
)
def test_the_fragment_is_decoded(owner, target, sent, stored):
    cached = owner.upload(target, fragment=sent)
    reply = owner.get(target)
    assert (reply.value("cached/@href"), reply.value("fragmentString")) == (cached, stored)


@pytest.mark.parametrize(
    ("body", "content_type", "status", "cause"),
    [
        (upload_body(b"x")[:-5], MULTIPART, 400, "closing boundary"),
        (upload_body(b"x"), "multipart/mixed", 400, "boundary"),
        (upload_body(b"x" * 70_000), "multipart/mixed; boundary=other", 400, "does not start"),
        (upload_body(b"x", metadata="<p>"), MULTIPART, 400, "In the metadata part"),
        (upload_body(f"x\r\n--{BOUNDARY}\r\n\r\ny".encode()), MULTIPART, 400, "a part too many"),
        (f"--{BOUNDARY}\n\n{metadata_xml()}\n--{BOUNDARY}--", MULTIPART, 400, "no file"),
        (f"--{BOUNDARY}\n{'x' * 20_000}", MULTIPART, 413, "headers"),
        (f"--{BOUNDARY}\nContent-Transfer-Encoding: base64\n\n", MULTIPART, 400, "base64"),
        (upload_body(b"x" * 100_001), MULTIPART, 413, "DWAN_MAX_FILE_BYTES"),
        (b"x", "text/html", 415, "multipart"),
    ],
    ids=range(10),
)
def test_a_bad_upload_stores_nothing(
    owner, target, files, settings, body, content_type, status, cause
):
    settings.DWAN_MAX_FILE_BYTES = 100_000
    reply = owner.post(f"{target}/fragment/top/cached", body, content_type)
    assert (reply.status, cause in reply.text) == (status, True), reply
    assert (CachedRepresentation.objects.count(), stored_files(files)) == (0, [])


@pytest.mark.parametrize(
    ("content", "media_type", "served_as"),
    [
        ('<meta charset="euc-jp">梟'.encode(), "text/html", "text/html; charset=utf-8"),
        ('<meta charset="euc-jp">梟'.encode("euc-jp"), "text/html", "text/html"),
        (b"x", "text/plain; charset=latin1", "text/plain; charset=latin1"),
        (b"<svg/>", "image/svg+xml", "image/svg+xml"),
        (b"x", "a/b\r\nSet-Cookie: x=y", "a/b"),
        (b"x", "梟", "application/octet-stream"),
    ],
)
def test_a_file_is_served_with_its_type_in_a_sandbox(owner, target, content, media_type, served_as):
    headers = owner.get(f"{owner.upload(target, content, media_type)}/stream").headers
    assert headers["Content-Type"] == served_as
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert headers["Content-Security-Policy"].startswith("sandbox; default-src 'none'")


def test_content_is_for_images_only(owner, target):
    reply = owner.get(f"{owner.upload(target)}/content")
    assert (reply.status, "not an image" in reply.text) == (406, True)


@pytest.mark.parametrize(
    ("wanted", "status", "content", "content_range"),
    [
        ("bytes=2-4", 206, b"234", "bytes 2-4/10"),
        ("bytes=8-", 206, b"89", "bytes 8-9/10"),
        ("bytes=-3", 206, b"789", "bytes 7-9/10"),
        ("bytes=8-99", 206, b"89", "bytes 8-9/10"),
        ("bytes=10-", 416, None, "bytes */10"),
        ("bytes=-0", 416, None, "bytes */10"),
        ("bytes=4-2", 200, b"0123456789", None),
        ("lines=1-2", 200, b"0123456789", None),
    ],
)
def test_ranges(owner, target, wanted, status, content, content_range):
    reply = owner.get(f"{owner.upload(target, b'0123456789')}/stream", Range=wanted)
    assert (reply.status, reply.headers.get("Content-Range")) == (status, content_range)
    assert content in (None, reply.content)


def test_reusing_a_target_brings_the_copies_of_that_moment_and_no_later_ones(owner, reader, target):
    early = owner.upload(target, b"early")
    reuse(reader, target, public="none")
    late, planted = owner.upload(target, b"late"), reader.upload(target, b"planted")
    Annotation.objects.get(owner=owner.principal).grants.all().delete()

    assert reader.get(target).values("cached/@href") == [early, planted]
    assert owner.get(target).values("cached/@href") == [early, late]
    assert reader.get(f"{late}/stream").status == owner.get(f"{planted}/stream").status == 403


def test_removing_a_copy_leaves_it_on_other_peoples_annotations(owner, reader, target):
    cached = owner.upload(target)
    reuse(reader, target, public="none")
    assert reader.delete(f"{target}/cached/{id_of(cached)}").text.startswith("1")
    assert owner.get(target).values("cached/@href") == [cached]


def test_a_writer_removes_only_their_own_upload(owner, writer, target):
    theirs, own = owner.upload(target), writer.upload(target)
    assert writer.delete(f"{target}/cached/{id_of(theirs)}").status == 403
    assert writer.delete(f"{target}/cached/{id_of(own)}").text.startswith("1")
    assert writer.get(f"{own}/metadata").status == 404
    elsewhere = owner.target_of(owner.create(annotation_xml()))
    assert owner.delete(f"{elsewhere}/cached/{id_of(theirs)}").text.startswith("0")


def test_deleting_cascades_as_far_as_nothing_else_needs_it(owner, reader, note, target, files):
    cached = owner.upload(target, b"page")
    sharing = reuse(reader, target)
    separate = reader.create(annotation_xml())
    same_bytes = reader.upload(reader.target_of(separate), b"page")
    assert len(stored_files(files)) == 1

    owner.delete(note)
    assert reader.get(f"{cached}/stream").content == b"page"
    reader.delete(sharing)
    assert reader.get(target).status == reader.get(f"{cached}/stream").status == 404
    assert reader.get(f"{same_bytes}/stream").content == b"page"
    reader.delete(separate)
    assert (Target.objects.count(), Blob.objects.count(), stored_files(files)) == (0, 0, [])


def test_a_bulk_delete_cascades_too_and_files_go_only_after_the_commit(
    owner, note, target, files, django_capture_on_commit_callbacks
):
    owner.upload(target)
    reuse(owner, target)
    owner.put(note, annotation_xml(link="urn:other"))
    with django_capture_on_commit_callbacks(execute=True):
        Annotation.objects.all().delete()
        assert (Target.objects.count(), Blob.objects.count(), len(stored_files(files))) == (0, 0, 1)
    assert stored_files(files) == []


def test_a_former_target_lasts_as_long_as_a_revision_names_it(owner, note, target):
    owner.put(f"{note}/headline", "Second", "text/plain")
    owner.put(note, annotation_xml(link="urn:other"))
    for status in (200, 404):
        Revision.objects.earliest("pk").delete()
        assert owner.get(target).status == status


def test_storage_that_fails_gives_503_and_leaves_no_row(owner, target, files):
    files.write_text("A file, where a folder should be.")
    reply = owner.post(f"{target}/fragment/top/cached", upload_body(b"x"), MULTIPART)
    assert (reply.status, Blob.objects.count()) == (503, 0)
