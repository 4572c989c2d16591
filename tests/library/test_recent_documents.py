"""A listed document is kept for its reader, and no change to it is missed."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from annotations.models import TargetUse
from annotator.library import recent
from annotator.library.documents import documents_at
from principals.models import Principal
from tests.annotator.test_sidebar_routes import save
from tests.support.client import group_of
from tests.support.documents import LINK, annotation_xml, id_of


def private(caller, **options):
    return caller.create(annotation_xml(public="none", **options))


def listed(caller):
    """What its row shows, and how many queries that took."""
    with CaptureQueriesContext(connection) as queries:
        (document,) = recent.listed_documents(caller.principal, [LINK], {})
    assert document.as_shown == documents_at(caller.principal, [LINK])[0].as_shown
    return document.as_shown, len(queries)


def test_each_kind_of_change_shows_at_once(transactional_db, owner, reader, writer, outsider):
    root, group = owner.create(annotation_xml()), group_of(owner)
    by_group, granted = private(owner, rows={group.href: "read"}), private(owner)
    owner.upload(owner.target_of(granted), b"<title>Secret title</title><p>Dusk</p>")
    made = {}

    def share(level):
        return owner.put(f"{granted}/permissions/{reader.id}", f"<access>{level}</access>")

    def reply():
        made["reply"] = save(writer, key="a", replyTo=id_of(root), targets=[]).json["id"]

    changes = {
        "a note": lambda: outsider.create(annotation_xml()),
        "one's own": lambda: made.update(own=private(reader)),
        "a reply": reply,
        "its author's name": lambda: Principal.objects.filter(username="writer").update(
            display_name="W"
        ),
        "deleting it": lambda: writer.delete(f"annotations/{made['reply']}"),
        "a grant, with a copy and its title": lambda: share("read"),
        "revoking": lambda: share("none"),
        "a copy": lambda: made.update(copy=owner.upload(owner.target_of(root), b"<title>Owls")),
        "removing it": lambda: owner.delete(
            f"{owner.target_of(root)}/cached/{id_of(made['copy'])}"
        ),
        "a lost passage": lambda: TargetUse.objects.update(status="orphaned"),
        "joining": lambda: group.members.create(member=reader.principal),
        "moving it away": lambda: owner.put(by_group, annotation_xml(link="urn:b")),
    }
    shown, _ = listed(reader)
    for name, change in changes.items():
        change()
        before, (shown, _) = shown, listed(reader)
        assert shown != before, name
        assert listed(reader) == (shown, 1), name


def test_a_private_note_costs_only_its_owner_and_only_its_own_page(
    transactional_db, owner, reader, administrator
):
    owner.create(annotation_xml())
    shown = {caller: listed(caller)[0] for caller in (owner, reader, administrator)}
    private(reader, link="urn:elsewhere")
    private(owner)
    assert listed(reader) == (shown[reader], 1)
    assert [listed(caller)[0] == shown[caller] for caller in (owner, administrator)] == [False] * 2
