"""What each form that names a person or group gives away."""

import pytest

from principals.services.accounts import create_account
from principals.services.groups import create_group
from tests.support.client import group_of
from tests.support.documents import annotation_xml, id_of
from tests.support.pages import browse

HIDDEN = "quiet.person@hidden.example"


@pytest.fixture(params=["annotation", "notebook", "several", "hand over", "group"])
def enter(request, owner):
    """Types into one of the forms, and gives the page that follows."""
    note = owner.create(annotation_xml(public="none"))
    url, button = {
        "annotation": (f"{note}/permissions", "Add"),
        "notebook": (f"{owner.create_notebook()}/permissions", "Add"),
        "several": (f"/annotations/share?annotation={id_of(note)}", "Share"),
        "hand over": (f"{note}/permissions", "Hand it over"),
        "group": (f"/groups/{create_group(owner.principal, 'Ours').uuid}", "Add"),
    }[request.param]
    kept = {"keep_access": "on"} if request.param == "hand over" else {}
    return lambda who: browse(owner, url).press(button, who=who, **kept)


def offered(page):
    return page.texts(".candidates strong")


def test_a_few_letters_list_only_ones_own_groups_and_colleagues(owner, reader, outsider, enter):
    create_group(outsider.principal, "Readers in secret")
    group_of(owner, name="Reading circle")
    assert offered(enter("read")) == ["Reading circle"]
    assert "no group of yours" in enter("Readers in secret")
    reader.create(annotation_xml(public="none", rows={owner.href: "read"}))
    page = enter("read")
    assert (offered(page), "reader@" in page.source) == (["Reader", "Reading circle"], False)


@pytest.mark.parametrize("name", ["", f"Quinn {HIDDEN}"])
def test_part_of_an_address_is_answered_as_if_nobody_had_it(owner, enter, name):
    parts = ["hidden.exa", "person@hidden", "@hidden.example", "person＠hid", HIDDEN[:-1]]
    before = [enter(part).texts(".errorlist, .candidates") for part in parts]
    group_of(owner).members.create(member=create_account(HIDDEN, HIDDEN, name=name))
    assert [enter(part).texts(".errorlist, .candidates") for part in parts] == before


@pytest.mark.parametrize("who", ["Quinn", HIDDEN.upper()])
def test_naming_a_stranger_in_full_works_and_shows_no_address(enter, who):
    create_account(HIDDEN, HIDDEN, name="Quinn")
    page = enter(who)
    assert (page.texts(".errorlist"), "hidden.example" in page.source) == ([], False)
    assert "Quinn" in page or "is saved" in page


def test_namesakes_whose_logins_are_addresses_can_be_told_apart(owner, note):
    first, second = (create_account(f"{n}{HIDDEN}", f"{n}{HIDDEN}", name="Quinn") for n in "ab")
    page = browse(owner, f"{note}/permissions").press("Add", who="quinn")
    labels = page.texts(".candidates button")
    assert (len(set(labels)), "hidden.example" in page.source) == (2, False)
    assert labels[1] in page.press(labels[1])
    assert (first.href in owner.get(note).rows, second.href in owner.get(note).rows) == (
        False,
        True,
    )


def test_a_nameless_account_is_listed_without_the_address_that_is_its_login(owner, reader, note):
    create_account(HIDDEN, HIDDEN)
    page = browse(owner, f"{note}/permissions").press("Add", who=HIDDEN)
    pages = [page, browse(reader, page.url), page.press("Remove quiet.person")]
    assert ["hidden.example" in page.source for page in pages] == [False] * 3


def test_anothers_group_is_reached_by_its_handle_and_never_suggested(owner, outsider, note):
    create_group(outsider.principal, "Marsh Lab")
    page = browse(owner, f"{note}/permissions").press("Add", who="marsh-lab@groups.invalid")
    assert (outsider.get(note).status, offered(page.press("Add", who="mars"))) == (200, [])


def test_people_already_shared_with_are_suggested_and_to_an_administrator_all(
    owner, outsider, administrator, note
):
    pages = [browse(caller, f"{note}/permissions") for caller in (owner, administrator)]
    assert offered(pages[0].press("Add", who="der")) == ["Reader"]
    assert pages[1].press("Add", who="side").texts(".candidates li") == [
        "Outsider outsider@example.org"
    ]


def test_handing_over_to_a_nameless_account_shows_its_address_on_no_page(owner, note):
    create_account(HIDDEN, HIDDEN)
    notebook = owner.create_notebook()
    owner.file(notebook, note)
    for href in (notebook, note):
        browse(owner, f"{href}/permissions").press("Hand it over", who=HIDDEN, keep_access="on")
    urls = ["/", "/notebooks", notebook, f"{notebook}/permissions", f"{note}/permissions"]
    assert [url for url in urls if "hidden.example" in browse(owner, url).source] == []
