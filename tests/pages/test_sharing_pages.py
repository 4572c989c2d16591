import pytest

from principals.services.accounts import create_account
from tests.support.client import group_of
from tests.support.documents import annotation_xml, id_of
from tests.support.pages import browse


@pytest.fixture(params=["annotation", "notebook"])
def shared(request, owner, rows):
    """Both have the same form."""
    is_note = request.param == "annotation"
    return request.getfixturevalue("note") if is_note else owner.create_notebook(rows=rows)


def stored(caller, href):
    return caller.get(f"{href}/metadata" if "notebooks" in href else href)


def audience(caller, href):
    return " ".join(browse(caller, f"{href}/permissions").texts(".audience li"))


@pytest.mark.parametrize("who", ["Outsider@example.org", "outsider", " OUTSIDER "])
def test_adding_changing_and_removing_a_person(owner, outsider, rows, shared, who):
    page = browse(owner, f"{shared}/permissions").press("Add", who=who, level="write")
    assert stored(owner, shared).rows == rows | {outsider.href: "write"}
    page = page.press("Change the level of Outsider", level="read")
    assert "Outsider is on the list, and can read it" in page
    page.press("Remove Outsider")
    assert stored(owner, shared).rows == rows


def test_an_unclear_name_offers_a_choice_and_shares_nothing_yet(owner, outsider, rows, shared):
    namesake = create_account("other", "other@example.org", name="Outsider")
    page = browse(owner, f"{shared}/permissions").press("Add", who="Outsider", level="all")
    assert stored(owner, shared).rows == rows
    assert page.texts(".candidates li") == ["Outsider outsider", "Outsider other"]
    page.press("Outsider other")
    assert stored(owner, shared).rows == rows | {namesake.href: "all"}


def test_groups_and_the_public_level_are_put_in_words(owner, outsider, shared):
    group_of(outsider, owner)
    browse(owner, f"{shared}/permissions").press("Add", who="lab").press("Save", public="write")
    words = audience(owner, shared)
    assert "The group lab (2 members) is on the list, and can read it" in words
    assert "Everyone who is signed in can edit it" in words


def test_handing_over_is_for_the_owner(owner, manager, reader, shared):
    url = f"{shared[4:]}/permissions"
    assert browse(manager).visitor.forge(url, action="hand-over", who="manager").status == 403
    browse(owner, url).press("Hand it over", who="reader", keep_access="on")
    assert "Reader, who owns it" in audience(owner, shared)
    assert "is the owner now" in browse(reader, url).press("Hand it over", who="manager")


def test_a_writer_is_offered_no_form_and_cannot_forge_one(owner, writer, reader, shared):
    page, before = browse(writer, f"{shared}/permissions"), stored(owner, shared).content
    assert set(page.texts("main button")) <= {"Follow this notebook"}
    for action in ("add", "change", "remove", "public", "publish", "hand-over"):
        fields = {"who": "writer", "principal": reader.id, "level": "all", "public": "all"}
        assert page.visitor.forge(page.url, action=action, published="on", **fields).status == 403
    assert (
        browse(owner).visitor.open(page.url, "action=public&public=all").status == 403
    )  # No CSRF token.
    assert stored(owner, shared).content == before


def test_publishing_opens_the_page_to_the_web_and_shows_no_address(owner, reader, anonymous, note):
    reader.create(annotation_xml(text="For members", link=note))
    page = browse(owner, f"{note}/permissions").press("Publish to the web")
    assert "Anyone on the web" in page
    public = browse(anonymous, note)
    assert ("hunt at dusk" in public, "For members" in public, "@" in public.source) == (
        True,
        False,
        False,
    )
    page.press("Take it off the web")
    assert browse(anonymous, note).url.startswith("/login")


def test_notebooks_are_part_of_the_audience_and_bookmarks_are_not(
    owner, manager, reader, outsider, note
):
    owner.file(owner.create_notebook("Birds", rows={outsider.href: "read"}), note)
    manager.file(manager.create_notebook("Hidden title"), note)
    reader.file(reader.create_notebook("Bookmarks", public="read"), note)
    words = audience(owner, note)
    assert "notebook Birds can read it: Owner, Outsider" in words
    assert ("a notebook of Manager" in words, "Hidden" in words, "Bookmarks" in words) == (
        True,
        False,
        False,
    )
    browse(owner, f"{note}/permissions").press("Take it out")
    assert outsider.get(note).status == 403


def test_several_annotations_are_shared_at_once_or_not_at_all(owner, reader, outsider, note):
    second, foreign = owner.create(annotation_xml(public="none")), reader.create(annotation_xml())
    ids = [id_of(href) for href in (note, second, foreign)]
    forged = {"action": "share", "annotation": ids, "who": "outsider", "level": "read"}
    assert browse(owner).visitor.forge("/annotations/share", **forged).status == 403
    assert outsider.search() == [foreign]
    form = browse(owner, "/annotations").press("Share…", annotation=ids)
    assert "1 of those that you ticked is not yours" in form
    form.press("Share", who="outsider@example.org", level="write")
    assert outsider.search(access="write") == [note, second]


def test_a_notebooks_life(owner, outsider, note):
    others = [owner.create(annotation_xml(headline)) for headline in ("Larks", "Wrens")]
    page = browse(owner, "/notebooks").press("Create a notebook", title="Birds")
    assert "not the link" in page.press("File", annotation="nonsense")
    page.press("File", annotation=f"http://testserver{note[4:]}#top")
    browse(owner, "/annotations").press("File", annotation=id_of(others[0]))
    page = browse(owner, others[1]).press("File in this notebook").press("Rename", title="Fowl")
    assert page.texts("h1, .entries h2") == ["Fowl", "Wrens", "Larks", "Owls"]
    assert browse(outsider, page.url).status == 403
    page = page.press("Remove Larks")
    assert page.texts(".entries h2") == ["Wrens", "Owls"]
    assert "no notebook yet" in page.follow("Delete").press("Delete the notebook")
    assert len(owner.search()) == 3
