import re

import pytest
from django.apps import apps
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext

from annotations.models import Annotation, Grant, Revision, Target
from annotations.values.links import page_hash
from cache_store.models import Blob, FileHold, Recheck
from cache_store.resources import Resource
from principals.models import MailTally, Principal
from principals.services.invitations import create_invitation
from records.models import Record
from records.services.images import keep_image
from subscriptions.notifying.delivery import deliver_events
from subscriptions.services import set_preferences
from tests.support.accounts import admin_action, can_sign_in
from tests.support.client import Caller, group_of
from tests.support.discussing import report, seminar, write
from tests.support.documents import LINK, annotation_xml, id_of, png, target_xml
from tests.support.library import highlight
from tests.support.notices import follow
from tests.support.pages import browse
from tests.support.records import abcd, bring, propose, unit

OUR_APPS = ("principals", "annotations", "cache_store", "notebooks", "records", "subscriptions")
MODELS = [model for model in apps.get_models() if model._meta.app_label in OUR_APPS]


def admin_url(model, row=None):
    url = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
    return f"{url}{row.pk}/change/" if row else url


def test_the_admin_is_for_administrators(owner, anonymous, administrator):
    assert browse(anonymous, "/admin/").url == "/login?next=/admin/"
    assert browse(owner, "/admin/").status == 403
    assert all(admin.site.is_registered(model) for model in MODELS)


def test_no_pages_query_count_grows_with_the_data(owner, administrator):
    note = owner.create(annotation_xml())
    target, notebook, group = (
        owner.target_of(note),
        owner.create_notebook(public="write"),
        group_of(),
    )

    def grow(number):
        other = Caller.with_account(f"person{number}")
        other.principal.identities.create(issuer="idp", subject=str(number))
        group.members.create(member=other.principal)
        group_of(owner, name=f"group{number}")
        for shared in (note, notebook):
            browse(owner, f"{shared}/permissions").press(
                "Add", who=other.principal.username, level="all"
            )
        other.put(f"{note}/headline", str(number), "text/plain")
        other.create(annotation_xml(text="Long. " * 1000))
        other.create(annotation_xml(targets=[target_xml(href=target), target_xml(note)]), notebook)
        other.file(other.create_notebook(public="read"), note)
        other.upload(target, f'<p>Owls<img src="data:;base64,{str(number) * 2048}">'.encode())
        Recheck.objects.create(page_hash=str(number))
        record, link = Record.of("MADE", "Photos", str(number)), f"{LINK}/{number}.png"
        record.save()
        keep_image(
            other.principal, record, link, Resource(link, "image/png", "", png(2, 2 + number))
        )
        highlight(other, "dusk", title=f"Title {number}", link=f"urn:{number}", tags=["owls"])
        other.principal.fetches.create()
        MailTally.objects.create(key=str(number))
        invitation = create_invitation(administrator.principal, group.uuid, days=1)
        invitation.acceptances.create(account=other.principal)
        other.principal.curator_roles.create(institution="MADE")
        propose(other, bring(other, abcd(unit(str(number)))))
        FileHold.objects.create(expires=other.principal.created)
        other.delete(other.create(annotation_xml()))
        for follower in (other, administrator):
            follow(follower, link=LINK)
            follow(follower, thread=other.create(annotation_xml()))
        write(other, "@owner", audience=(audience := seminar(other, owner)))
        other.delete(f"annotations/{write(owner, audience=audience)}/groups/{audience[6:]}")
        report(other, id_of(note))
        set_preferences(other.principal, mail="daily")
        deliver_events()
        other.create(annotation_xml())

    def counts():
        urls = [
            "/",
            "/annotations",
            "/?q=dusk",
            f"/documents/{page_hash(LINK)}",
            "/tags",
            "/records",
            "/records/annotations",
            "/curation",
            "/inbox",
            "/subscriptions",
            "/notebooks",
            "/groups",
            f"/groups/{group.uuid}/invitations",
            notebook,
            f"{notebook}/permissions",
            note,
        ]
        urls += [f"{note}/{part}" for part in ("edit", "history", "permissions")]
        urls += [
            admin_url(Principal, group),
            admin_url(Principal, owner.principal).replace("change", "delete"),
        ]
        for model in MODELS:
            first = admin_url(model, model.objects.earliest("pk"))
            urls += [admin_url(model), admin_url(model) + "?q=own", first]
            if admin.site.get_model_admin(model).has_delete_permission(browse_request):
                urls.append(first.replace("change", "delete"))
        result = {}
        for url in urls:
            browse(administrator, url)
            with CaptureQueriesContext(connection) as queries:
                assert browse(administrator, url).status == 200, url
            result[re.sub(r"/event/\d+", "/event", url)] = len(queries)  # Events come and go.
        return result

    browse_request = type("Request", (), {"user": administrator.principal})
    grow(0)
    grow(1)
    few = counts()
    for number in range(2, 4):
        grow(number)
    assert counts() == few


def test_an_edit_leaves_a_revision_and_is_found(owner, administrator, note):
    target, before = owner.target_of(note), owner.get(note).value("lastModified")
    form = browse(administrator, admin_url(Annotation, Annotation.objects.get()))
    form.press(
        "Save", body_content="Nightjars", links=f"{LINK}\r\nurn:more", **{"grants-0-DELETE": "on"}
    )
    stored = owner.get(note)
    assert (stored.values("targetInfo/@href")[0], stored.values("link")[1]) == (target, "urn:more")
    assert (len(stored.rows), stored.value("lastModified") > before) == (2, True)
    assert owner.get(f"{note}/history").values("modifiedByHref") == [owner.href, administrator.href]
    assert owner.search(text="nightjar") == [note]
    assert "changed meanwhile" in form.press("Save", body_content="Stale")


def test_an_annotation_can_be_added_but_not_with_broken_xml(owner, administrator):
    fields = {"owner": owner.principal.pk, "links": LINK, "body_is_xml": "on"}
    form = browse(administrator, admin_url(Annotation) + "add/")
    assert "not well-formed" in form.press("Save", body_content="<a>", **fields)
    form.press("Save", body_content="<a>b</a>", **fields)
    (note,) = owner.search()
    assert owner.get(f"{note}/history").all("xmlBody/*")[1].tag == "a"


def test_a_grant_changed_on_its_own_page_leaves_a_revision(administrator, reader, note):
    form = browse(administrator, admin_url(Grant, Grant.objects.get(principal=reader.principal)))
    form.press("Save", level=2)
    assert reader.search(access="write") == [note]
    form.follow("Delete").press("Yes, I’m sure")
    assert (reader.search(), Revision.objects.filter(author=administrator.principal).count()) == (
        [],
        2,
    )


def test_a_frozen_annotation_and_its_copy_are_read_only_there(owner, administrator, note):
    cached = owner.upload(owner.target_of(note))
    Annotation.objects.update(frozen=True)
    page = browse(administrator, admin_url(Annotation, Annotation.objects.get()))
    assert page.visitor.forge(page.url, headline="x").status == 403
    listing = browse(administrator, "/admin/cache_store/cachedrepresentation/")
    assert "frozen annotation" in listing.follow(id_of(cached)).follow("Delete")


def test_accounts_are_added_and_deactivated_but_not_ones_own(administrator):
    fields = {"username": "nora", "email": "nora@example.org", "new_password": "a long phrase"}
    form = browse(administrator, admin_url(Principal) + "add/")
    form.press("Save", **fields)
    assert can_sign_in("nora", "a long phrase")
    assert "is taken" in form.press("Save", **fields | {"username": "NORA"})
    admin_action(administrator, "deactivate", "nora")
    assert not can_sign_in("nora", "a long phrase")
    assert "your own account" in admin_action(administrator, "deactivate", "administrator")


def test_handed_over_work_keeps_its_readers_when_its_author_is_deleted(
    owner, writer, outsider, administrator, note
):
    notebook = owner.create_notebook(rows={outsider.href: "read"})
    owner.file(notebook, note)
    admin_action(administrator, "hand_over_work", "owner").press("Hand over", who="writer")
    admin_action(administrator, "delete_selected", "owner").press("Yes, I’m sure")
    assert outsider.get(note).value("ownerHref") == writer.href
    assert writer.get("notebooks/owned").values("href") == [notebook]
    assert writer.get(f"{note}/history").value("modifiedByHref") == ""
    assert "A deleted account wrote it" in browse(writer, f"{note}/history")


def test_deleting_a_principal_previews_the_cascade_and_spares_other_peoples_work(
    owner, writer, administrator, note
):
    target = owner.target_of(note)
    uploaded = writer.upload(target, b"on the owner's note")
    own = writer.create(annotation_xml(targets=[target_xml(href=target), target_xml("urn:own")]))
    writer.upload(writer.get(own).values("targetInfo/@href")[1], b"only the writer's")
    reply = owner.create(annotation_xml(link=own))

    preview = admin_action(administrator, "delete_selected", "writer")
    for line in ("Annotations: 1", "Targets: 1", "Cached representations: 1", "Stored files: 1"):
        assert line in preview
    preview.press("Yes, I’m sure")
    assert (owner.search(), owner.get(f"{uploaded}/stream").status) == ([note, reply], 200)
    assert (Target.objects.count(), Blob.objects.count()) == (2, 1)


@pytest.mark.parametrize("term", ["DUSK", "%00", "{id}"])
def test_search_in_the_admin(administrator, note, term):
    page = browse(administrator, f"{admin_url(Annotation)}?q={term.format(id=id_of(note))}")
    assert (page.status, "Owls" in page) == (200, True)


def test_granting_to_someone_who_is_listed_is_a_form_error(administrator, reader, note):
    form = browse(administrator, admin_url(Annotation, Annotation.objects.get()))
    row = {"grants-2-0-principal": reader.principal.pk, "grants-2-0-level": 2}
    fields = dict(form.root.get_element_by_id("annotation_form").form_values())
    assert "listed already" in form.visitor.forge(
        form.url, **fields | row | {"grants-2-TOTAL_FORMS": 1}
    )


def test_a_deleted_managers_group_gets_another_and_frozen_work_blocks_the_delete(
    owner, reader, administrator, note
):
    group = group_of(owner, reader)
    Annotation.objects.update(frozen=True)
    assert "frozen annotation “Owls”" in admin_action(administrator, "delete_selected", "owner")
    Annotation.objects.update(frozen=False)
    admin_action(administrator, "delete_selected", "owner").press("Yes, I’m sure")
    assert group.members.get().is_manager
