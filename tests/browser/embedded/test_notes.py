"""The annotator through a site's script tag, and on our own site."""

import json

from playwright.sync_api import expect

from tests.support.annotating import HIGHLIGHTS, newest, on_our_site
from tests.support.browsing import check_page, press
from tests.support.documents import SPAN, annotation_xml, png, xml_body
from tests.support.passages import PARAGRAPHS, REVISED, as_html
from tests.support.static_site import serving_site


def test_targets_on_two_pages_with_a_relation_offsets_and_an_edit(site, publish, arrive):
    first, second = publish("/first", as_html(PARAGRAPHS)), publish("/second", as_html(REVISED))
    ada = arrive(first)
    ada.choose("accepted the offer")
    ada.unfold().get_by_label("Tags").fill("water, board")
    ada.tab.goto(second)
    ada.open_sidebar()
    ada.choose("Visitors")
    ada.sidebar.get_by_label("How they relate").fill("contradicts")
    ada.unfold().get_by_label("Keep a copy").uncheck()
    check_page(ada.sidebar)
    ada.save("Twofold", audience="Only me")
    ada.highlights("Visitors")

    press(ada.card("Twofold"), "Edit")
    ada.save("Twofold, edited", audience=None, colour="Blue")
    stored = newest(site, "Twofold")
    assert [body["value"] for body in stored["body"]] == [
        "Twofold, edited",
        "water",
        "board",
        "contradicts",
    ]
    assert [(target["source"], "state" in target) for target in stored["target"]] == [
        (first, False),
        (second, False),
    ]
    assert stored["target"][1]["selector"][1]["start"] == "\n".join(REVISED).index("Visitors")

    press(ada.card("Twofold"), "Delete")
    site.send("POST", "api/annotations", annotation_xml(link=stored["id"]), site.ada)
    expect(ada.card("Twofold").locator(".reply")).to_be_visible()  # The card is drawn anew.
    press(ada.card("Twofold"), "Really delete")
    ada.highlights()


def test_a_region_of_an_image_is_saved_with_the_image_and_drawn_again(site, publish, arrive):
    ada = arrive(
        publish("/map", '<!doctype html><p>A map</p><img src="/map.png" alt="Marsh" width="200">')
    )
    box = ada.tab.locator("img").bounding_box()
    press(ada.sidebar, "Image")
    ada.until(lambda: ada.tab.evaluate("document.activeElement.localName") == "dwan-annotator")
    ada.tab.wait_for_timeout(300)
    ada.tab.mouse.move(box["x"] + 20, box["y"] + 20)
    ada.tab.mouse.down()
    ada.tab.mouse.move(box["x"] + 80, box["y"] + 60, steps=4)
    ada.tab.mouse.up()
    ada.save("Nests")
    target = newest(site, "Nests")["target"]
    assert target["selector"]["value"] == "xywh=percent:10,20,30,40"
    assert (
        site.send(
            "GET", target["state"][0]["cached"].removeprefix(site.origin), headers=site.ada
        ).content[:24]
        == png(400, 200)[:24]
    )

    ada.tab.reload()
    expect(ada.card("Nests")).to_have_count(1)
    ada.tab.mouse.click(box["x"] + 150, box["y"] + 40)
    assert not ada.sidebar.frame_element().is_visible()
    ada.tab.mouse.click(box["x"] + 50, box["y"] + 40)
    expect(ada.sidebar.locator(".chosen")).to_contain_text("Nests")


def test_wired_markers_notes_show_and_notes_follow_push_state(site, publish, arrive):
    url = publish("/app", f'<link rel="canonical" href="/first">{as_html(PARAGRAPHS)}')
    points = (f"""string-range(//div[@id="a"]/p[1]/text()[1],'',{n})""" for n in (4, 11))
    span = SPAN.format("background-color:rgb(1,2,3)").replace("at dusk", "council")
    link = url + "#xpointer(start-point({})/range-to({}))".format(*points)
    for document in (
        annotation_xml(link=link, body=xml_body(span)),
        annotation_xml(link=f"{url}/next#:~:text=farmer"),
    ):
        site.send("POST", "api/annotations", document, site.ada)
    ada = arrive(url)
    assert "rgb(1, 2, 3)" in ada.highlights("council")["council"]
    ada.tab.evaluate("history.pushState(null, '', '/app/next')")
    ada.highlights("farmer")
    ada.tab.evaluate("document.querySelector('#a').innerHTML = '<p>🦉🦉 <b>One</b>   farmer</p>'")
    ada.highlights("farmer")


def test_five_hundred_notes_are_all_placed_and_sorted(site, publish, arrive, tmp_path):
    lines = [f"Line number {n} says word{n} and no more." for n in range(500)]
    url = publish("/many", as_html(lines))
    notes = [
        {
            "label": f"{999 - n}",
            "target": {
                "source": url,
                "selector": {"type": "TextQuoteSelector", "exact": f"word{n} and"},
            },
        }
        for n in range(500)
    ]
    (tmp_path / "notes.json").write_text(json.dumps(notes))
    site.command("import_annotations", tmp_path / "notes.json", "--owner=ada")
    ada = arrive(url)
    ada.until(lambda: len(ada.tab.evaluate(HIGHLIGHTS)) == 500)
    expect(ada.sidebar.locator("h3").first).to_have_text("999")
    ada.sidebar.get_by_text("Filter and sort").click()
    ada.sidebar.get_by_label("Sort by").select_option("headline")
    expect(ada.sidebar.locator("h3").first).to_have_text("500")


def test_another_site_cannot_embed_the_sidebar(publish, browser):
    with serving_site() as other, browser.new_page() as tab:
        with tab.expect_console_message(lambda line: "frame-ancestors" in line.text):
            tab.goto(publish("/", "<p>Owls</p>", on=other))
        assert not any(frame.locator("#notes").count() for frame in tab.frames)


def test_a_note_brings_the_title_and_the_doi_that_joins_a_works_pages(site, publish, arrive):
    head = '<title>{}</title><meta name="citation_doi" content="10.5555/minutes">'
    ada = arrive(publish("/draft", head.format("Draft minutes") + as_html(PARAGRAPHS)))
    ada.choose("the meeting closed")
    ada.save("On the draft")
    ada.tab.goto(publish("/final", head.format("Final minutes") + as_html(PARAGRAPHS)))
    ada.open_sidebar()
    ada.choose("council")
    ada.save("On the final")
    expect(ada.card("On the draft")).to_contain_text("from another version")
    ada.highlights("council", "the meeting closed")
    ada.tab.goto(publish("/plain", f"<title>No copy</title>{as_html(PARAGRAPHS)}"))
    ada.open_sidebar()
    ada.choose("council")
    ada.unfold().get_by_label("Keep a copy").uncheck()
    ada.save("Without")
    listed = site.send("GET", "api/documents?limit=3", headers=site.ada).json["documents"]
    assert [each["title"] for each in listed] == ["No copy", "Final minutes", "Draft minutes"]


def test_a_pasted_address_is_annotated_in_its_copy(site, pages, visit):
    pages["/pasted"] = "text/html", as_html(PARAGRAPHS)
    tab = visit("ada")
    tab.get_by_label("Paste an address").fill(f"{pages.url}/pasted")
    press(tab, "Add")
    ada = on_our_site(tab)
    ada.page.locator("p").first.dblclick(position={"x": 50, "y": 8})
    tab.keyboard.press("Alt+a")
    ada.save("Pasted")
    ada.highlights("council")
    target = newest(site, "Pasted&link=%23")["target"]
    assert (target["source"], "cached" in target["state"]) == (f"{pages.url}/pasted", True)


def test_an_uploaded_image_is_annotated_from_the_keyboard(site, visit):
    tab = visit("ada")
    tab.goto("annotator")
    tab.get_by_label("saved page").set_input_files(
        {"name": "scan.png", "mimeType": "image/png", "buffer": png(99, 99)}
    )
    press(tab, "Upload it")
    ada = on_our_site(tab)
    press(ada.sidebar, "Image")
    ada.until(lambda: ada.page.evaluate("document.activeElement.localName") == "dwan-annotator")
    tab.keyboard.press("Enter")
    ada.save("Uploaded")
    target = newest(site, "Uploaded")["target"]
    assert (target["source"].startswith("urn:sha256:"), "cached" in target["state"]) == (True, True)


def test_a_hidden_tab_asks_nothing_and_catches_up_when_it_is_shown(site, publish, arrive):
    link = publish("/hidden", as_html(PARAGRAPHS))
    ada, polls = arrive(link), []
    show = """hidden => {
      Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }"""
    with ada.tab.expect_response("**/annotator/page"):
        ada.sidebar.evaluate(show, False)
    ada.sidebar.evaluate(show, True)
    ada.tab.on("request", lambda request: polls.append(request.url))
    site.send("POST", "api/annotations", annotation_xml("Meanwhile", link=link), site.ada)
    ada.tab.wait_for_timeout(4500)
    assert not [url for url in polls if url.endswith("annotator/page")]
    ada.sidebar.evaluate(show, False)
    expect(ada.card("Meanwhile")).to_be_visible()
