import pytest

from annotations.models import Annotation
from tests.support.client import group_of
from tests.support.documents import (
    LINK,
    MULTIPART,
    access_xml,
    annotation_xml,
    id_of,
    permissions_xml,
    target_xml,
    upload_body,
)


def level_of(caller, annotation):
    """Found by trying, from the outside."""
    if caller.get(annotation).status != 200:
        assert annotation not in caller.search()
        return "none"
    assert annotation in caller.search()
    if caller.put(f"{annotation}/headline", "Tried", "text/plain").status != 200:
        assert annotation not in caller.search(access="write")
        return "read"
    assert annotation in caller.search(access="write")
    may_share = caller.put(f"{annotation}/permissions/{caller.id}", "unknown", "text/plain").status
    return "write" if may_share == 403 else "all"


@pytest.mark.parametrize("level", ["none", "read", "write", "all"])
def test_the_public_level_applies_to_everyone_signed_in(owner, outsider, anonymous, level):
    annotation = owner.create(annotation_xml(public=level))
    assert level_of(outsider, annotation) == level
    assert anonymous.get(annotation).status == 401


@pytest.mark.parametrize("level", ["none", "read", "write", "all"])
def test_a_grant_to_a_group_reaches_its_members_until_they_leave(owner, reader, outsider, level):
    group = group_of(reader)
    annotation = owner.create(annotation_xml(public="none", rows={group.href: level}))
    assert (level_of(reader, annotation), level_of(outsider, annotation)) == (level, "none")
    group.members.all().delete()
    assert level_of(reader, annotation) == "none"


def test_a_none_row_takes_nothing_away(owner, reader):
    rows = {reader.href: "none", owner.href: "none"}
    annotation = owner.create(annotation_xml(public="write", rows=rows))
    assert (level_of(reader, annotation), level_of(owner, annotation)) == ("write", "all")


def test_a_notebook_gives_read_and_no_more(owner, outsider, note):
    notebook = owner.create_notebook(rows={outsider.href: "all"})
    owner.file(notebook, note)
    assert level_of(outsider, note) == "read"
    owner.delete(f"{notebook}/{id_of(note)}")
    assert level_of(outsider, note) == "none"


def test_what_a_writer_files_is_a_bookmark_that_others_neither_see_nor_count(
    writer, outsider, note
):
    notebook = writer.create_notebook(public="read")
    writer.file(notebook, note)
    assert level_of(outsider, note) == "none"
    assert writer.get(notebook).values("href") == [note]
    assert outsider.get(notebook).values("href") == []
    assert outsider.get(f"{notebook}/metadata").values("annotations/href") == []


def test_a_filing_shares_only_while_the_filer_holds_all(owner, manager, outsider, note):
    manager.file(manager.create_notebook(public="read"), note)
    assert level_of(outsider, note) == "read"
    owner.put(f"{note}/permissions/{manager.id}", access_xml("write"))
    assert level_of(outsider, note) == "none"
    owner.put(f"{note}/permissions/{group_of(manager).uuid}", access_xml("all"))
    assert level_of(outsider, note) == "read"


def test_the_owner_can_share_what_someone_else_has_bookmarked(owner, reader, outsider, note):
    notebook = reader.create_notebook(public="write")
    reader.file(notebook, note)
    owner.file(notebook, note)
    assert outsider.get(notebook).values("href") == [note]


def test_a_notebook_shared_with_a_group_shares_an_administrators_filing(
    administrator, outsider, note
):
    notebook = administrator.create_notebook(rows={group_of(outsider).href: "read"})
    administrator.file(notebook, note)
    assert level_of(outsider, note) == "read"


def test_published_means_read_but_the_dwan_routes_still_need_a_sign_in(outsider, anonymous, note):
    Annotation.objects.update(published=True)
    assert level_of(outsider, note) == "read"
    assert anonymous.get(note).status == 401


def test_nobody_changes_a_frozen_annotation_but_an_administrator_withdraws_it(
    owner, administrator, note
):
    target = owner.target_of(note)
    cached = owner.upload(target)
    Annotation.objects.update(frozen=True)
    for caller in (owner, administrator):
        assert level_of(caller, note) == "read"
        assert caller.put(f"{note}/permissions", permissions_xml("read")).status == 403
        assert caller.delete(f"{target}/cached/{id_of(cached)}").status == 403
        assert (
            caller.post(f"{target}/fragment/x/cached", upload_body(b"x"), MULTIPART).status == 403
        )
    assert owner.delete(note).status == 403
    assert administrator.delete(note).status == 200


def test_a_former_target_and_its_copy_are_for_writers_only(owner, writer, reader, note):
    former = owner.target_of(note)
    cached = owner.upload(former)
    owner.put(note, annotation_xml(link="https://example.org/larks"))
    for href in (former, f"{cached}/stream"):
        assert (writer.get(href).status, reader.get(href).status) == (200, 403)
    assert writer.search(link=LINK) == []


def test_siblings_are_the_readable_targets_on_the_same_page(owner, reader):
    targets = [target_xml(f"{LINK}#one", version="1"), target_xml(f"{LINK}#two", version="2")]
    shared = owner.get(owner.create(annotation_xml(targets=targets))).values("targetInfo/@href")
    private = owner.target_of(owner.create(annotation_xml(public="none")))
    owner.create(annotation_xml(link=f"{LINK}/other"))
    assert owner.get(f"{shared[0]}/versions").values("href") == [shared[1], private]
    assert reader.get(f"{shared[0]}/versions").values("href") == [shared[1]]
    assert reader.get(shared[0]).values("siblingTargets/href") == [shared[1]]


def test_a_private_reply_is_not_listed_with_the_others(owner, reader, note):
    public = reader.create(annotation_xml(link=f"http://testserver{note}"))
    private = reader.create(annotation_xml(link=note, public="none"))
    assert reader.search(link=note, matchMode="exact") == [public, private]
    assert owner.search(link=note, matchMode="exact") == [public]
