import pytest

from principals.models import Principal
from tests.support.documents import access_xml
from tests.support.pages import browse


@pytest.fixture
def group(manager, outsider):
    page = browse(manager, "/groups").press("Create a group", name="Marsh Lab")
    return page.press("Add", who="outsider@example.org").url


def test_a_group_is_found_by_its_handle_and_reaches_its_members_until_they_leave(
    owner, outsider, group, note
):
    href = owner.get("principals/info?email=marsh-lab@groups.invalid").value("principal/@href")
    owner.put(f"{note}/permissions/{href.rpartition('/')[2]}", access_xml("read"))
    assert outsider.get(note).status == 200
    assert "left the group" in browse(outsider, group).press("Leave")
    assert outsider.get(note).status == browse(outsider, group).status == 403


def test_only_managers_change_a_group(manager, outsider, reader, group):
    member = browse(outsider, group).visitor
    attempts = [
        member.forge(group, action="add", who="reader"),
        member.forge(group, action="rename", name="Mine"),
        member.forge(f"{group}/members/{outsider.id}", action="promote"),
        member.forge(f"{group}/members/{manager.id}", action="remove"),
        member.forge(f"{group}/delete"),
    ]
    assert [page.status for page in attempts] == [403] * 5
    browse(manager, group).press("Make a manager")
    assert "Reader" in browse(outsider, group).press("Add", who="reader")


def test_a_group_always_has_a_manager_and_ends_when_it_is_empty(manager, outsider, group):
    assert "needs a manager" in browse(manager, group).press("Make a plain member")
    browse(manager, group).press("Leave")
    browse(outsider, group).press("Rename", name="Reeds").press("Leave")
    assert not Principal.objects.filter(is_group=True).exists()


def test_groups_hold_people_only_and_every_name_gets_a_handle(manager, group):
    assert "Only people" in browse(manager, group).press("Add", who="Marsh Lab")
    for name in ("Marsh Lab", "湿地"):
        assert "@groups.invalid" in browse(manager, "/groups").press("Create a group", name=name)
    assert "is deleted" in browse(manager, group).follow("Delete").press("Delete the group")
    assert Principal.objects.filter(is_group=True).count() == 2
