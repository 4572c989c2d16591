import pytest
from playwright.sync_api import expect

from tests.support.browsing import check_page, follow, press
from tests.support.server import PASSWORD


def test_writing_sharing_replying_and_restoring_without_javascript(visit):
    ada, ben = (visit(login, java_script_enabled=False) for login in ("ada", "ben"))
    follow(ada, "New annotation")
    ada.get_by_label("Headline").fill("Two sources")
    ada.get_by_label("Note", exact=True).fill("They *differ*.")
    ada.get_by_label("Link").fill("https://one.example/")
    press(ada, "Add another target")
    ada.keyboard.type("https://two.example/")
    ada.keyboard.press("Enter")
    expect(ada.locator(".cards li")).to_have_count(2)
    link = ada.get_by_label("Link to this annotation").input_value()
    assert ben.goto(link).status == 403

    follow(ada, "Permissions")
    ada.get_by_label("Name or e-mail address").first.fill("ben@example.org")
    ada.get_by_label("Level", exact=True).select_option(label="Can edit")
    press(ada, "Add")
    expect(ada.locator(".audience")).to_contain_text("Ben is on the list, and can edit it")

    ben.goto(link.replace("/annotations/", "/api/annotations/"))
    ben.get_by_label("Your reply").fill("I will look.")
    press(ben, "Reply")
    for tab in (ada, ben):
        follow(tab, "Edit")
    ben.get_by_label("Note", exact=True).fill("They agree.")
    press(ben, "Save changes")
    ada.get_by_label("Note", exact=True).fill("They differ a lot.")
    press(ada, "Save changes")
    expect(ada.get_by_role("alert")).to_contain_text("They agree.")
    press(ada, "Save changes")

    follow(ada, "History")
    ada.get_by_role("button", name="Restore").last.click()
    expect(ada.locator(".note.own em")).to_have_text("differ")
    expect(ada.locator(".reply")).to_contain_text("I will look.")


def test_registering_being_approved_and_granted_access_in_the_admin(visit):
    nora, root = visit(), visit("root")
    follow(nora, "Register")
    for label, value in {
        "Login": "nora",
        "E-mail address": "nora@example.org",
        "Password": PASSWORD,
    }.items():
        nora.get_by_label(label).fill(value)
    press(nora, "Register")
    expect(nora.get_by_role("heading")).to_have_text("Thank you")

    root.reload()
    follow(root, "waiting for your approval")
    root.locator("#action-toggle").check()
    root.get_by_label("Action:").select_option(label="Approve selected accounts")
    press(root, "Go")
    root.goto("admin/annotations/annotation/?q=local+name")
    follow(root, "A local name")
    root.get_by_role("button", name="Add another Grant").click()
    root.locator(".dynamic-grants-2 .select2-selection").click()
    root.locator(".select2-search__field").fill("nora")
    root.get_by_role("option", name="nora").click()
    root.locator("#id_grants-2-0-level").select_option(label="write")
    press(root, "Save")
    expect(root.locator(".messagelist")).to_contain_text("changed successfully")

    nora = visit("nora")
    follow(nora, "Annotations")
    follow(nora, "A local name")
    follow(nora, "History")
    expect(nora.locator("li.card").first).to_contain_text("nora can edit.")


def test_a_highlights_colour_shows_under_the_policy(visit):
    tab = visit("ada")
    follow(tab, "Annotations")
    follow(tab, "How far does it carry?")
    expect(tab.locator(".note.own")).to_have_css("border-left-color", "rgb(255, 221, 87)")


@pytest.mark.parametrize(("scheme", "width"), [("light", 1200), ("dark", 360)])
def test_every_page_is_accessible_and_fits_the_screen(visit, scheme, width):
    options = {"color_scheme": scheme, "viewport": {"width": width, "height": 800}}
    tab, stranger = visit("root", **options), visit(**options)

    for path in ("", "login", "register", "password/reset", "nowhere"):
        stranger.goto(path or ".")
        check_page(stranger)
    for path in (
        *("./", "./?show=shared", "./?q=bittern", "documents?q=nests", "tags"),
        "annotations/new",
        "profile",
        "password",
        "tokens",
        "api",
        "api/docs",
        "import",
        "annotator",
        *("inbox", "inbox/settings", "subscriptions", "sparql?query=SELECT (1 AS ?one) {}"),
        "groups",
    ):
        tab.goto(path)
        check_page(tab)
    tab.get_by_label("Name").fill(f"Lab {scheme}")
    press(tab, "Create a group")
    tab.wait_for_url("**/groups/*")
    check_page(tab)
    for name in (
        *(
            *("Library", "The bittern", "Library", "Annotations"),
            "The guide and the survey disagree",
            "Edit",
            "History",
            "View or delete this version",
        ),
        *("Permissions", "Delete", "Notebooks", "Marsh birds", "Permissions"),
    ):
        tab.goto(tab.get_by_role("link", name=name, exact=True).first.evaluate("link => link.href"))
        check_page(tab)
