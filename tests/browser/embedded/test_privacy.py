"""What of a page, and of its address, reaches the readers of a note."""

import json

from playwright.sync_api import expect

from tests.support.annotating import newest
from tests.support.browsing import check_page
from tests.support.passages import PARAGRAPHS, as_html

ECHO = """<p id="echo">Your pass is </p><a href="">Again</a><a href="?print=1">Print</a>
<img src="/map.png?Expires=1&Signature=c2lnbmVk" alt="Marsh">"""


def copy_of(site, note):
    stream = note["target"]["state"]["cached"].removeprefix(site.origin)
    return site.send("GET", stream, headers=site.ada).text


def test_credentials_are_left_out_and_the_note_shows_with_new_ones(site, publish, arrive):
    url = publish("/signed", ECHO + as_html(PARAGRAPHS))
    signed_in = url.replace("//", "//ada:hunter2@")
    ada = arrive(f"{signed_in}?id=7&access_token=m0nday-pass#key=m0nday-key")
    ada.tab.evaluate("echo.append('m0nday-pass, and m0nday-key.')")
    ada.choose("council")
    expect(ada.sidebar.locator(".address")).to_have_text(f"{url}?id=7")
    expect(ada.sidebar.locator(".omitted")).to_contain_text("is left out: access_token")
    check_page(ada.sidebar)
    with ada.tab.expect_request("**/cached?*") as upload:
        ada.save("Unsigned")
    note = newest(site, "Unsigned")
    assert upload.value.url.endswith(f"annotation={note['id'][-36:]}")
    stored = json.dumps(note) + copy_of(site, note)
    assert [word for word in ("hunter2", "0nday", "y-key", "c2lnbmVk") if word in stored] == []
    assert note["target"]["source"] == f"{url}?id=7"

    ada.tab.goto(f"{url}?id=7&access_token=fr1day-pass")
    assert "wavy" not in ada.highlights("council")["council"]


def test_the_author_can_keep_them_for_one_note(site, publish, arrive):
    url = publish("/tracker", as_html(PARAGRAPHS))
    ada = arrive(f"{url}?key=OWL-1234")
    keep = ada.sidebar.get_by_label("Keep the credentials")
    ada.choose("council")
    keep.check()
    expect(ada.sidebar.locator(".address")).to_have_text(f"{url}?key=OWL-1234")
    ada.save("Tracked")
    assert newest(site, "Tracked")["target"]["source"] == f"{url}?key=OWL-1234"
    ada.highlights("council")
    ada.choose("farmer")
    expect(keep).not_to_be_checked()
