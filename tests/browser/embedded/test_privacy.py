"""What of a page, and of its address, reaches the readers of a note."""

import json
import re

from playwright.sync_api import expect

from tests.support.annotating import Researcher, newest, on_our_site
from tests.support.browsing import check_page, press
from tests.support.documents import MULTIPART, upload_body
from tests.support.passages import PARAGRAPHS, as_html, quoting

ECHO = """<p id="echo">Your pass is </p><a href="">Again</a><a href="?print=1">Print</a>
<img src="/map.png?Expires=1&Signature=c2lnbmVk" alt="Marsh">"""

STYLES = """.off, .tabs > div, .collapse { display: none } .ghost { visibility: hidden }
#second:checked ~ .second { display: block } li:nth-child(2) { color: rgb(0, 80, 0) }
.drawer-menu { position: fixed; left: -300px; width: 200px }
[data-tone=loud] { font-weight: 700 } .shut, .reply { max-height: 0; overflow: hidden }
#third:checked + div { max-height: none } .clear { color: transparent }
.box { display: inline-block } .unlit { opacity: 0 }
.over { position: absolute; top: 0; left: 0 }"""
SENTENCE = """<p id="s">Terns <span class="off">(UNSEEN: ask the ranger first) </span>breed on the
<span hidden>UNSEEN outer </span>shingle.</p>"""
CONCEALED = """<div><button aria-expanded="false" aria-controls="first">Me</button>
<div id="first" hidden><h3>UNSEEN-1</h3></div></div><h1>Shore</h1>
<div class="topbar"><button aria-expanded="false" aria-controls="profile">Me</button>
<div id="profile" hidden><h3>UNSEEN-2</h3></div></div>
<button aria-expanded="false">Me</button><div hidden>UNSEEN-3 <a href="/logout">Leave</a></div>
<button>Me</button><div style="max-height: 0; overflow: hidden">UNSEEN-4</div>
<p class="shut unlit">UNSEEN-5</p>
<div style="position: fixed; left: 0; transform: translateX(-100%)">UNSEEN-6</div>
<div style="position: fixed; top: -500px">UNSEEN-7</div>
<div style="position: fixed; top: 100%">UNSEEN-8</div>
<div class="menu" style="position: absolute; top: -500px">UNSEEN-9</div>
<p style="transform: scale(0)">UNSEEN-10</p><p style="scale: 1 0">UNSEEN-11</p>
<p style="clip-path: inset(100%)">UNSEEN-12</p><p style="clip-path: circle(0)">UNSEEN-13</p>
<p class="unlit" style="pointer-events: none">UNSEEN-14</p>
<p>Dunes <span class="clear">UNSEEN-15 <b style="color: red">kept-10</b></span>
<span class="box" style="width: 0; height: 0; overflow: hidden">UNSEEN-16</span>
<span class="box unlit">UNSEEN-17</span></p><p style="height: 0; overflow: clip">UNSEEN-18</p>"""
LOOKING_CONCEALED = """<button aria-expanded="false">When?</button><div class="shut">kept-11</div>
<h3>Where?</h3><p class="reply">kept-12</p><h3>Who?</h3><p class="reply">kept-13</p>
<input type="checkbox" id="third"><div class="shut">kept-14</div>
<button aria-controls="rows">What?</button><div id="rows"><p class="shut">kept-15</p></div>
<p class="unlit">kept-16</p><p class="unlit" style="pointer-events: none" data-aos>kept-17</p>
<h2><span class="box unlit" style="transition: opacity 1s">kept-18</span></h2>
<h2 class="clear" style="background: linear-gradient(red, blue) text"><i>kept-19</i></h2>
<div style="position: relative"><canvas></canvas>
<p class="over unlit"><a href="/">UNSEEN-19</a></p>
<div class="over clear"><i>kept-20</i></div>
<span class="over unlit">kept-21</span></div>
<div style="display: flex; overflow: auto"><p style="flex: 0 0 200%"></p>
<p class="menu-of-the-day" style="flex: none; overflow: hidden">kept-22</p></div>
<div style="position: fixed; top: -900px; height: 100%; pointer-events: none" inert>
<p class="unlit" style="height: 2000px">kept-23</p></div>
<div class="shut"><p style="position: fixed; top: 0">kept-24</p></div>
<p class="over" style="width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%)">kept-25"""
HIDING = f"""<!doctype html><html data-user="UNSEEN"><meta name="csrf-token" content="UNSEEN">
<body>{CONCEALED}{LOOKING_CONCEALED}</p>
<header><button aria-controls="me" aria-expanded="false">Me</button></header>
<div id="me" hidden title="UNSEEN"><a href="/UNSEEN">UNSEEN</a><img src="/map.png?UNSEEN">
<svg><symbol id="tern"><path d="M0 0h9v9"/></symbol></svg></div><!-- UNSEEN -->
<p>Coast <span class="ghost">UNSEEN</span></p>{SENTENCE}<div hidden>UNSEEN</div>
<p class="ghost" title="UNSEEN">UNSEEN <b style="visibility: visible">kept-1</b></p>
<p style="content-visibility: hidden">UNSEEN</p><dialog>UNSEEN</dialog><div popover>UNSEEN</div>
<p><span style="opacity: 0">UNSEEN</span><span style="font-size: 0">UNSEEN</span></p>
<div class="drawer-menu">UNSEEN</div><template>UNSEEN</template><video>UNSEEN</video>
<form action="/UNSEEN"><input type="hidden" value="UNSEEN"><input type="password" value="UNSEEN">
<select><option>kept-2</select></form><svg><use href="#tern"/></svg>
<details><summary>More</summary><p style="overflow: auto">kept-3<i hidden>UNSEEN</i></p>
<div role="menu" style="position: absolute">UNSEEN</div></details>
<div hidden="until-found">kept-4</div><div role="tabpanel" class="ghost"><p>kept-5</p></div>
<button aria-controls="answer" aria-expanded="false">Why?</button><p id="answer" hidden>kept-6</p>
<h2><button aria-expanded="false">How?</button></h2><p class="off">kept-7</p>
<div class="tabs"><input type="radio" id="second" hidden><div class="second">kept-8</div>
<div>UNSEEN</div></div><div class="collapse">kept-9</div>
<ul><li hidden>UNSEEN<li data-tone="loud">Loud</ul><style>{STYLES}</style>"""
SELECT_SENTENCE = "getSelection().selectAllChildren(document.getElementById('s'))"


def annotate_sentence(ada, text):
    ada.page.evaluate(SELECT_SENTENCE)
    press(ada.sidebar, "Selection")
    ada.save(text)


def sentence_is_intact(ada, text):
    whole = ada.page.locator("#s").text_content()
    assert "wavy" not in ada.highlights(whole)[whole]
    expect(ada.card(text).locator(".targets .badge")).to_have_count(0)


def sentence_is_marked_in_copy(tab, site, note):
    tab.goto(f"{site.url}/cached/{note['target']['state']['cached'].split('/')[-2]}")
    card = Researcher(tab).sidebar.locator("article", has_text="shingle")
    expect(card.locator("button.quote")).to_be_visible()
    expect(card.locator(".targets .badge")).to_have_count(0)
    tab.goto(f"{tab.url}/document")
    marks = tab.locator("mark:not(.changed)")
    expect(marks).to_have_text(["Terns", "breed on the", "shingle."])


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


def test_secrets_that_the_page_has_tidied_out_of_its_address_are_struck(site, pages, arrive):
    html = f"""<p id="s">Passes: f1rst-<wbr>pass, f1rst-key and <b>l4ter</b>-pass.</p>
    <script>history.replaceState(null, "", "?sid=l4ter-pass")</script>
    <script src="{site.url}/annotator/embed.js"></script>"""
    pages["/tidy"] = "text/html", html
    ada = arrive(f"{pages.url}/tidy?access_token=f1rst-pass#key=f1rst-key")
    ada.tab.evaluate("history.replaceState(null, '', '/tidy')")
    annotate_sentence(ada, "Tidied")
    note = newest(site, "Tidied")
    assert note["target"]["selector"][0]["exact"] == "Passes: …, … and …."
    assert "Passes: …<wbr>, … and <b>…</b>." in copy_of(site, note)


def test_an_images_address_is_shown_unsigned_beside_its_pages(publish, pages, arrive):
    url = publish("/picture", ECHO)
    ada = arrive(url)
    press(ada.sidebar, "Image")
    ada.until(lambda: ada.tab.evaluate("document.activeElement.localName") == "dwan-annotator")
    ada.tab.keyboard.press("Enter")
    expect(ada.sidebar.locator(".address")).to_have_text([f"{pages.url}/map.png", url])
    expect(ada.sidebar.locator(".omitted")).to_contain_text("left out: Expires, Signature.")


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


def test_the_copy_and_the_quote_hold_what_could_be_seen_or_unfolded(site, pages, arrive):
    pages["/hiding"] = "text/html", f'{HIDING}<script src="{site.url}/annotator/embed.js"></script>'
    ada = arrive(f"{pages.url}/hiding")
    with ada.tab.expect_request("**/api/remap") as remap:
        annotate_sentence(ada, "Discreet")
    note = newest(site, "Discreet")
    assert note["target"]["selector"][0]["exact"] == "Terns breed on the shingle."
    assert "UNSEEN" not in json.dumps(note)
    for sent in (copy_of(site, note), remap.value.post_data):
        assert re.findall(r"UNSEEN[-\d]*", sent) == []
        assert set(re.findall(r"kept-\d+", sent)) == set(re.findall(r"kept-\d+", HIDING))
    sentence_is_intact(ada, "Discreet")

    sentence_is_marked_in_copy(ada.tab, site, note)
    copy = ada.tab
    expect(copy.get_by_text("Loud")).to_have_css("color", "rgb(0, 80, 0)")
    expect(copy.get_by_text("Loud")).to_have_css("font-weight", "700")
    expect(copy.locator("symbol#tern")).to_have_count(1)


def test_a_quote_across_a_pasted_copys_hidden_words_is_intact_in_its_own_copy(site, pages, visit):
    pages["/pasted"] = "text/html", f"<style>{STYLES}</style>{SENTENCE}"
    tab = visit("ada")
    tab.goto("annotator")
    tab.get_by_label("Address of a page").fill(f"{pages.url}/pasted")
    press(tab, "Open it")
    ada = on_our_site(tab)
    annotate_sentence(ada, "Across")
    sentence_is_intact(ada, "Across")
    sentence_is_marked_in_copy(tab, site, newest(site, "Across"))


def test_notes_that_quote_hidden_words_are_still_found(site, pages, arrive):
    html = f"<style>{STYLES}</style><p>🦉 Coast</p>{SENTENCE}<p class=off>Gulls keep off.</p>"
    pages["/older"] = "text/html", f'{html}<script src="{site.url}/annotator/embed.js"></script>'
    sentence = "Terns (UNSEEN: ask the ranger first) breed on the UNSEEN outer shingle."
    text = f"🦉 Coast\n{sentence}\nGulls keep off."
    headers = site.ada | {"Content-Type": "application/json"}
    for name, exact in (("Copied", sentence), ("Short", "breed"), ("Away", "Gulls")):
        target = {"source": f"{pages.url}/older", "selector": quoting(exact, text)}
        note = json.dumps({"key": name, "text": name, "targets": [target]})
        (saved,) = site.send("POST", "api/annotator/notes", note, headers).json["targets"]
        if name == "Copied":
            route = f"api/targets/{saved['id']}/fragment/top/cached"
            upload = upload_body(html.encode())
            assert (
                site.send("POST", route, upload, site.ada | {"Content-Type": MULTIPART}).status
                == 200
            )
    ada = arrive(f"{pages.url}/older")
    whole = ada.tab.locator("#s").text_content()
    assert "wavy" not in str(ada.highlights(whole, "breed"))
    expect(ada.sidebar.locator(".targets .badge")).to_have_text(["hidden"])
    ada.tab.evaluate("document.querySelector('p.off').className = ''")
    ada.highlights(whole, "breed", "Gulls")
