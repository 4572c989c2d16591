"""A draft goes only when it is saved or discarded, and is saved as it is shown."""

from playwright.sync_api import expect

from tests.support.annotating import Researcher, newest, on_our_site
from tests.support.browsing import press
from tests.support.passages import PARAGRAPHS, as_html
from tests.support.server import PASSWORD

# Every later transaction waits behind this one, which lasts as long as the frame.
HOLD_THE_DATABASE = """() => new Promise((held) => {
  indexedDB.open("dwan").onsuccess = ({ target }) => {
    const values = target.result.transaction("values", "readwrite").objectStore("values");
    const again = () => (values.count().onsuccess = () => held(void again()));
    again();
  };
})"""
TYPE_WHILE_A_COPY_IS_STORED = """(words) => {
  const { put } = IDBObjectStore.prototype;
  IDBObjectStore.prototype.put = function (value, key) {
    if (key.startsWith("files ")) {
      const field = document.querySelector("textarea");
      field.value = words;
      field.dispatchEvent(new Event("input", { bubbles: true }));
    }
    return put.call(this, value, key);
  };
}"""
STORED_KEYS = """() => new Promise((listed) => {
  indexedDB.open("dwan").onsuccess = ({ target }) => {
    const keys = target.result.transaction("values").objectStore("values").getAllKeys();
    keys.onsuccess = () => listed([...keys.result, ...Object.keys(localStorage)]);
  };
})"""


def test_a_draft_outlives_a_dead_server_a_revoked_token_and_a_reload(site, publish, arrive):
    ada = arrive(publish("/drafts", as_html(PARAGRAPHS)))
    ada.choose("council")
    ada.sidebar.get_by_label("Note", exact=True).fill("Precious")
    site.stop()
    try:
        press(ada.sidebar, "Save")
        expect(ada.sidebar.get_by_role("alert")).to_contain_text(
            "cannot be reached. Your draft is kept"
        )
    finally:
        site.start(workers=1)
    tokens = ada.tab.context.new_page()
    tokens.goto(f"{site.url}/tokens")
    tokens.get_by_role("button", name="Revoke Annotator on").first.click()
    press(ada.sidebar, "Save")
    expect(ada.sidebar.get_by_role("alert")).to_contain_text("signed out")

    ada.tab.reload()
    ada.open_sidebar()
    expect(ada.sidebar.get_by_label("Note", exact=True)).to_have_value("Precious")
    ada.connect()
    press(ada.sidebar, "Save")
    expect(ada.sidebar.locator(".editor")).to_have_count(0)
    assert "cached" in newest(site, "Precious")["target"]["state"]


def test_words_typed_just_before_leaving_are_kept_though_the_disk_is_slow(publish, arrive):
    ada = arrive(publish("/hurried", as_html(PARAGRAPHS)))
    ada.choose("council")
    ada.sidebar.evaluate(HOLD_THE_DATABASE)
    ada.sidebar.get_by_label("Note", exact=True).fill("Last words")
    ada.tab.reload()
    ada.open_sidebar()
    expect(ada.sidebar.get_by_label("Note", exact=True)).to_have_value("Last words")


def test_typing_while_a_target_is_stored_loses_neither(publish, arrive):
    ada = arrive(publish("/busy", as_html(PARAGRAPHS)))
    ada.choose("council")
    ada.sidebar.evaluate(TYPE_WHILE_A_COPY_IS_STORED, "Meanwhile")
    ada.choose("farmer")
    for _ in ("as shown", "as stored"):
        expect(ada.sidebar.get_by_label("Note", exact=True)).to_have_value("Meanwhile")
        expect(ada.sidebar.locator(".editor .targets li")).to_have_count(2)
        ada.tab.reload()
        ada.open_sidebar()


def test_two_tabs_share_a_draft_and_saving_leaves_nothing_behind(site, publish, arrive):
    first = arrive(publish("/one", as_html(PARAGRAPHS)))
    first.choose("council")
    first.sidebar.get_by_label("Note", exact=True).fill("Begun")
    second = Researcher(first.tab.context.new_page())
    second.tab.goto(publish("/two", as_html(PARAGRAPHS)))
    second.open_sidebar()
    for words in ("meeting", "farmer"):
        second.choose(words)
    press(second.sidebar, "Remove “meeting”")
    second.sidebar.get_by_label("Note", exact=True).fill("Begun, and continued")

    expect(first.sidebar.get_by_label("Note", exact=True)).to_have_value("Begun, and continued")
    expect(first.sidebar.locator(".editor .targets li")).to_contain_text(["council", "farmer"])
    expect(first.sidebar.locator(".editor .targets li")).to_have_count(2)
    press(first.sidebar, "Save")
    for tab in (first, second):
        expect(tab.sidebar.locator(".editor")).to_have_count(0)
    assert len(newest(site, "continued")["target"]) == 2
    first.until(
        lambda: (
            {key.split()[0] for key in first.sidebar.evaluate(STORED_KEYS)}
            == {"token", "choices", "drafts"}
        )
    )


def test_what_the_server_may_have_cannot_seem_to_change(site, publish, arrive):
    ada, held = arrive(publish("/unanswered", as_html(PARAGRAPHS))), []
    ada.choose("council")
    note = ada.sidebar.get_by_label("Note", exact=True)
    note.fill("Unanswered")
    ada.tab.route("**/api/annotator/notes", lambda route: held.append(route), times=1)
    ada.tab.keyboard.press("Control+Enter")
    (route,) = ada.until(lambda: held)
    ada.tab.keyboard.type(" and too late")
    assert route.fetch().ok
    route.abort()
    expect(ada.sidebar.get_by_role("alert")).to_contain_text("Your draft is kept")
    expect(note).to_have_value("Unanswered")
    expect(ada.sidebar.get_by_label("Who sees it")).to_be_disabled()

    ada.select("farmer")
    press(ada.sidebar, "Selection")
    expect(ada.sidebar.locator(".editor .targets")).to_contain_text(["council", "farmer"])
    press(ada.sidebar.locator(".editor").first, "Save")
    expect(ada.sidebar.locator(".editor")).to_have_count(1)
    assert "cached" in newest(site, "Unanswered")["target"]["state"]


def test_a_refused_draft_can_still_be_changed(publish, arrive):
    ada = arrive(publish("/refused", as_html(PARAGRAPHS)))
    ada.choose("council")
    press(ada.sidebar, "Disconnect")
    expect(ada.sidebar.locator("#connect")).to_be_visible()
    press(ada.sidebar, "Save")
    expect(ada.sidebar.get_by_role("alert")).to_contain_text("Your draft is kept")
    expect(ada.sidebar.get_by_label("Who sees it")).to_be_enabled()


def test_people_who_take_turns_at_a_browser_see_only_their_own_drafts(pages, visit):
    tab = visit()
    for path, login, waiting in (("/a", "ada", []), ("/b", "ben", []), ("/c", "ada", ["ada"])):
        pages[path] = "text/html", as_html(PARAGRAPHS)
        tab.context.clear_cookies()
        tab.goto("annotator")
        tab.get_by_label("Login").fill(login)
        tab.get_by_label("Password").fill(PASSWORD)
        press(tab, "Sign in")
        tab.get_by_label("Address of a page").fill(pages.url + path)
        press(tab, "Open it")
        sidebar = on_our_site(tab).sidebar
        press(sidebar, "Page")
        expect(sidebar.locator(".editor .targets li")).to_have_count(len(waiting) + 1)
        expect(sidebar.get_by_label("Note", exact=True)).to_have_value("".join(waiting))
        sidebar.get_by_label("Note", exact=True).fill(login)
