import re

import pytest
from lxml import etree

from annotations.models import Annotation, Revision, Target
from tests.support.client import group_of
from tests.support.documents import (
    LINK,
    access_xml,
    annotation_xml,
    body_xml,
    id_of,
    permissions_xml,
    target_xml,
    text_body,
    xml_body,
)

NOBODY = "/api/principals/a0000000-0000-4000-8000-000000000000"
ELAN = {"User-Agent": "Apache-HttpClient/4.5"}
ELAN_LINK = "urn:nl-mpi-tools-elan-eaf:0b1c"


def test_post_ignores_the_clients_id_owner_and_time(owner, outsider, note):
    document = annotation_xml(
        owner=outsider.href, attributes=f'href="{note}" xml:id="{id_of(note)}"'
    )
    reply = owner.post(
        "annotations", document.replace("<body>", "<lastModified>x</lastModified><body>", 1)
    )
    href = reply.value("annotation/@href")
    assert re.fullmatch(r"/api/annotations/[a-f][0-9a-f-]{35}", href)
    assert href == reply.headers["Location"] != note
    assert reply.value("ownerHref") == owner.href
    assert reply.value("permissions/@public") == "read"


def test_several_targets_keep_their_order_and_each_asks_for_a_copy(owner):
    links = [f"{LINK}/{name}" for name in "zam"]
    reply = owner.post("annotations", annotation_xml(targets=map(target_xml, links)))
    annotation, targets = reply.headers["Location"], reply.values("targetInfo/@href")
    assert reply.values("link") == links
    assert reply.actions == [("CREATE_CACHED_REPRESENTATION", href) for href in targets]
    assert owner.get(f"{annotation}/targets").values("href") == targets
    assert owner.get("annotations").values("targets/href") == targets

    owner.upload(targets[1])
    reordered = [target_xml(links[i], targets[i]) for i in (2, 1, 0)]
    reply = owner.put(annotation, annotation_xml(targets=reordered))
    assert reply.values("targetInfo/@href") == targets[::-1]
    assert reply.values("action/object") == [targets[2], targets[0]]


@pytest.mark.parametrize("spell", [str, id_of, "http://testserver{}".format])
def test_a_readable_target_is_reused_by_href_absolute_href_or_id(owner, reader, note, spell):
    target = owner.target_of(note)
    second = reader.create(annotation_xml(targets=[target_xml(href=spell(target))] * 2))
    assert reader.target_of(second) == target


def test_a_target_is_not_reused_if_unreadable_or_different(owner, outsider, note):
    target = owner.target_of(note)
    for caller, info in [
        (outsider, target_xml(href=target)),
        (owner, target_xml(f"{LINK}#more", target)),
        (owner, target_xml(LINK, target, version="2")),
    ]:
        assert caller.target_of(caller.create(annotation_xml(targets=[info]))) != target
    assert owner.get(target).value("link") == LINK


def test_only_whole_placeholders_that_cannot_be_prose_are_replaced(owner):
    placeholders = ["t1", "t10", "owl", "7", "a&b (c)"]
    targets = [target_xml(href=placeholder) for placeholder in placeholders]
    text = "t1, t10, t100, at1, t1-b, http://x.org/t1/ t1.html owl 7 [a&b (c)]."
    reply = owner.post("annotations", annotation_xml(text=text, targets=targets))
    one, ten, _, _, odd = reply.values("targetInfo/@href")
    assert (
        reply.value("textBody/body")
        == f"{one}, {ten}, t100, at1, t1-b, http://x.org/t1/ t1.html owl 7 [{odd}]."
    )


def test_placeholders_in_xml_are_replaced_in_values_and_never_in_names(owner):
    body = xml_body('<T1 xmlns="urn:T1" self="__ME__" T1="T1">T1<b/>T1<!--T1--></T1>')
    document = annotation_xml(
        body=body, targets=[target_xml(href="T1")], attributes='href="__ME__"'
    )
    reply = owner.post("annotations", document)
    target, annotation = reply.value("targetInfo/@href"), reply.headers["Location"]
    expected = f'<T1 xmlns="urn:T1" self="{annotation}" T1="{target}">{target}<b/>{target}<!--T1-->'
    assert expected in reply.text


def test_a_copy_of_an_annotation_may_cite_the_original(owner, note):
    reply = owner.post("annotations", annotation_xml(text=note, attributes=f'href="{note}"'))
    assert reply.value("textBody/body") == note


def test_an_xml_body_keeps_its_prefixes_and_namespaces(owner):
    inner = '<h:span xmlns="" a:x="1"><b:i xmlns:b="urn:same"/><plain/></h:span>'
    declarations = 'xmlns:h="http://www.w3.org/1999/xhtml" xmlns:a="urn:same"'
    annotation = owner.create(annotation_xml(body=xml_body(inner), attributes=declarations))
    span = owner.get(annotation).all("xmlBody/*")[1]
    assert [(node.prefix, node.tag) for node in span.iter()] == [
        ("h", "{http://www.w3.org/1999/xhtml}span"),
        ("b", "{urn:same}i"),
        (None, "plain"),
    ]


def test_a_body_in_no_namespace_stays_there_when_dwan_has_a_prefix(owner):
    document = re.sub(r"<(/?)(?!plain)(\w)", r"<\1d:\2", annotation_xml(body=xml_body("<plain/>")))
    reply = owner.post("annotations", document.replace("xmlns=", "xmlns:d="))
    assert reply.all("xmlBody/*")[1].tag == "plain"


def test_every_edit_is_later_and_leaves_a_version_with_its_author(owner, writer, note):
    times = [owner.get(note).value("lastModified")]
    for caller, route, *body in [
        (writer, "/headline", "Larks", "text/plain"),
        (owner, "/body", body_xml(text_body("At dawn."))),
        (writer, "", annotation_xml("Swifts", "At noon.")),
    ]:
        times.append(caller.put(note + route, *body).value("lastModified"))
        assert owner.get("annotations").value("lastModified") == times[-1]
    history = writer.get(f"{note}/history")
    assert times == sorted(set(times)) == history.values("modifiedOn")
    assert history.values("modifiedByHref") == [owner.href, writer.href, owner.href, writer.href]
    assert history.values("modifiedHeadline") == ["Owls", "Larks", "Larks", "Swifts"]
    assert history.values("textBody/body")[1:] == ["They hunt at dusk.", "At dawn.", "At noon."]
    assert owner.get(note).all("historyRecords") == []


def test_a_change_of_sharing_leaves_a_revision_but_is_no_new_version(
    owner, manager, outsider, note
):
    before = owner.get(note)
    manager.put(f"{note}/permissions/{outsider.id}", access_xml("read"))
    assert owner.get(note).value("lastModified") > before.value("lastModified")
    assert len(owner.get(f"{note}/history").all("historyRecord")) == 1
    revision = Revision.objects.latest("pk")
    assert (revision.author, revision.sharing["grants"][outsider.id]) == (manager.principal, 1)


def test_a_stale_if_match_is_refused_on_every_write(owner, reader, note):
    stale = {"If-Match": owner.get(note).headers["ETag"]}
    fresh = owner.put(f"{note}/headline", "First", "text/plain", **stale).headers["ETag"]
    for method, route, *body in [
        ("PUT", "", annotation_xml()),
        ("PUT", "/body", body_xml(text_body("x"))),
        ("PUT", "/headline", "Second", "text/plain"),
        ("PUT", "/permissions", permissions_xml("read")),
        ("PUT", f"/permissions/{reader.id}", access_xml("all")),
        ("DELETE", f"/principal/{reader.id}/delete"),
        ("DELETE", ""),
    ]:
        assert owner.send(method, note + route, *body, **stale).status == 412
    assert owner.get(note).headers["ETag"] == fresh
    assert owner.delete(note, **{"If-Match": f'"other", {fresh}'}).text.startswith("1")


def test_the_server_accepts_its_own_output_from_a_writer(writer, note):
    before = writer.get(note)
    after = writer.put(note, before.content)
    assert after.rows == before.rows
    assert after.values("targetInfo/@href") == before.values("targetInfo/@href")


def test_a_writer_can_change_neither_permissions_nor_owner(owner, writer, outsider, rows, note):
    before = owner.get(note).content
    for change in [
        {"public": "read", "rows": rows},
        {"public": "none", "rows": rows | {outsider.href: "read"}},
        {"public": "none", "rows": rows | {writer.href: "all"}},
        {"public": "none", "rows": {}},
        {"public": "none", "rows": rows, "owner": writer.href},
        {"owner": writer.href},
    ]:
        assert writer.put(note, annotation_xml("Mine", link="urn:new", **change)).status == 403
    assert owner.get(note).content == before
    assert Target.objects.count() == 1


def test_only_the_owner_or_an_administrator_hands_over(owner, manager, administrator, reader, note):
    assert manager.put(note, annotation_xml(owner=manager.href)).status == 403
    assert owner.put(note, annotation_xml(owner=group_of().href)).status == 400
    assert owner.put(note, annotation_xml(owner=reader.href)).value("ownerHref") == reader.href
    assert owner.get(note).status == 403
    assert administrator.put(note, annotation_xml(owner=owner.id)).value("ownerHref") == owner.href


def test_a_full_put_replaces_the_rows_unless_it_has_no_permissions(owner, reader, rows, note):
    assert owner.put(note, annotation_xml()).rows == rows
    new_rows = {reader.href: "write", owner.href: "all"}
    assert owner.put(note, annotation_xml(public="none", rows=new_rows)).rows == new_rows


def test_put_permissions_leaves_the_rows_that_it_does_not_list(owner, reader, outsider, rows, note):
    listed = {reader.href: "none", outsider.href: "write"}
    reply = owner.put(f"{note}/permissions", permissions_xml("read", listed, "permissionList"))
    assert (reply.value("permissions/@public"), reply.rows) == ("read", rows | listed)


def test_one_row_is_set_and_removed_with_a_count(owner, outsider, rows, note):
    grant = f"{note}/permissions/{outsider.id}"
    assert [owner.put(grant, access_xml("write")).text[0] for _ in range(2)] == ["1", "0"]
    assert owner.get(f"{note}/permissions").rows[outsider.href] == "write"
    removal = f"{note}/principal/{outsider.id}/delete"
    assert [owner.delete(removal).text[0] for _ in range(2)] == ["1", "0"]
    assert owner.get(f"{note}/permissions").rows == rows


@pytest.mark.parametrize("unknown", [NOBODY, f"http://example.org:81{NOBODY}", "who@example.org"])
def test_an_unknown_principal_is_skipped_and_asked_about(owner, reader, unknown):
    rows = {unknown: "write", reader.href: "read"}
    reply = owner.post("annotations", annotation_xml(public="none", rows=rows))
    assert reply.rows == {reader.href: "read"}
    assert reply.actions[-1] == ("PROVIDE_PRINCIPAL_INFO", unknown)


@pytest.mark.parametrize("unknown", ["%zz[", "::", "http://a:b/#1#2", "", "http://", "é ü"])
def test_an_unknown_principal_that_is_no_uri_still_gives_valid_xml(owner, note, unknown):
    reply = owner.put(f"{note}/permissions", permissions_xml("none", {unknown: "read"}))
    assert reply.values("action/message") == ["PROVIDE_PRINCIPAL_INFO"]


def test_elan_is_shown_write_for_all_and_its_callers_own_level(owner, manager, reader):
    rows = {manager.href: "all", group_of(reader).href: "write"}
    comment = owner.create(annotation_xml(link=ELAN_LINK, public="none", rows=rows))
    shown = dict.fromkeys(rows, "write")
    assert owner.get(comment, **ELAN).rows == shown | {owner.href: "write"}
    assert reader.get(comment, **ELAN).rows == shown | {reader.href: "write"}
    for caller in (owner, reader):
        assert caller.put(comment, caller.get(comment, **ELAN).content, **ELAN).status == 200
    assert owner.get(comment).rows == rows


def test_elans_view_is_only_for_its_own_links(owner, rows, note):
    assert owner.get(note, **ELAN).rows == rows


def test_deleting_a_parent_keeps_the_replies(owner, reader, note):
    reply = reader.create(annotation_xml(link=note))
    owner.delete(note)
    assert reader.get(reply).value("link") == note
    assert Annotation.objects.count() == 1


def test_the_schema_is_served_with_what_it_imports(anonymous):
    schema = etree.fromstring(anonymous.get("/SCHEMA/DASISH-schema.xsd").content)
    (location,) = schema.xpath("//@schemaLocation")
    assert anonymous.get(f"/SCHEMA/{location}").status == 200
