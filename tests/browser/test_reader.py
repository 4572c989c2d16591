import json

from playwright.sync_api import expect

from tests.support.annotating import Researcher
from tests.support.browsing import check_page, follow, press
from tests.support.documents import MULTIPART, annotation_xml, png, upload_body
from tests.support.static_site import serving_site

HOSTILE = """<!doctype html><meta http-equiv="refresh" content="0; url=ELSEWHERE/refresh">
<link rel="preconnect" href="ELSEWHERE"><link rel="stylesheet" href="ELSEWHERE/css">
<style>@import "ELSEWHERE/import"; body { background: url(ELSEWHERE/background) }</style>
<script>document.write("RAN")</script><script src="ELSEWHERE/script"></script>
<p>Owls hunt at dusk.</p><img src="ELSEWHERE/image" onerror="document.write('RAN')">
<svg onload="document.write('RAN')"><image href="ELSEWHERE/svg"/></svg>
<iframe src="ELSEWHERE/frame"></iframe><video poster="ELSEWHERE/poster"></video>
<object data="ELSEWHERE/object"></object><a href="ELSEWHERE/link" ping="ELSEWHERE/ping">Away</a>"""


def cached_copy(site, link, content, media_type):
    ada = site.bearer("ada")
    target = site.send("POST", "api/annotations", annotation_xml(link=link), ada).value(
        "targetInfo/@href"
    )
    headers = ada | {"Content-Type": MULTIPART}
    reply = site.send(
        "POST", f"{target}/fragment/x/cached", upload_body(content, media_type), headers
    )
    return reply.headers["Location"].rpartition("/")[2]


def test_a_stored_page_runs_no_script_and_reaches_no_other_host(site, visit):
    with serving_site() as elsewhere:
        page = HOSTILE.replace("ELSEWHERE", elsewhere.url).encode()
        cid = cached_copy(site, "urn:hostile#:~:text=at%20dusk", page, "text/html")
        # A tab of its own, because here the policy is meant to be violated.
        tab = visit("ada").context.new_page()
        tab.goto(f"cached/{cid}", wait_until="networkidle")
        copy = tab.frame_locator("#copy")
        Researcher(tab, tab.frames[1]).highlights("at dusk")
        expect(copy.locator("body")).not_to_contain_text("RAN")
        copy.get_by_text("Away").click()
        expect(copy.get_by_text("Owls hunt")).to_be_visible()
        tab.goto(f"cached/{cid}/document", wait_until="networkidle")
        expect(tab.locator("mark")).to_have_text("at dusk")
        expect(tab.locator("body")).not_to_contain_text("RAN")
        tab.goto(f"api/cached/{cid}/stream", wait_until="networkidle")
        assert ("RAN" in tab.inner_text("body"), elsewhere.requests) == (False, [])


def test_regions_are_drawn_in_the_right_place_on_a_scaled_image(site, visit):
    site.send(
        "POST",
        "api/annotations",
        annotation_xml(link="urn:map#xywh=200,200,600,400"),
        site.bearer("ada"),
    )
    tab = visit("ada", java_script_enabled=False)
    cid = cached_copy(site, "urn:map#xywh=percent:10,20,30,40", png(2000, 1000), "image/png")
    tab.goto(f"cached/{cid}")
    copy = tab.frame_locator("[name=copy]")
    image = copy.locator("img").bounding_box()
    boxes = [region.bounding_box() for region in copy.locator("rect").all()]
    assert (image["width"] < 2000, len(boxes)) == (True, 2)
    for box in boxes:
        corner = (
            (box["x"] - image["x"]) / image["width"],
            (box["y"] - image["y"]) / image["height"],
        )
        size = (box["width"] / image["width"], box["height"] / image["height"])
        assert [round(part, 1) for part in (*corner, *size)] == [0.1, 0.2, 0.3, 0.4]


def test_a_drawn_shape_is_shown_and_leads_to_its_note(site, visit):
    shape = {"type": "SvgSelector", "value": '<svg><polygon points="0,0 100,0 0,100"/></svg>'}
    note = {"bodyValue": "A corner", "target": {"source": "urn:chart", "selector": shape}}
    site.send("POST", "w3c/annotations/", json.dumps(note), site.bearer("ada"))
    tab = visit("ada")
    tab.goto(f"cached/{cached_copy(site, 'urn:chart#xywh=300,0,9,9', png(400, 400), 'image/png')}")
    ada, image = Researcher(tab), tab.frame_locator("#copy").locator("img")
    expect(ada.card("A corner")).to_contain_text("A region of an image")
    image.click(position={"x": 200, "y": 200})
    expect(ada.sidebar.locator(".chosen")).to_have_count(0)
    ada.until(
        lambda: image.click(position={"x": 20, "y": 20}) or ada.sidebar.locator(".chosen").all()
    )
    expect(ada.sidebar.locator(".chosen")).to_contain_text("A corner")


def test_a_drawing_without_a_size_fills_the_frame(site, visit):
    drawing = b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 3"><circle r="2"/></svg>'
    tab = visit("ada")
    tab.goto(f"cached/{cached_copy(site, 'urn:drawing', drawing, 'image/svg+xml')}")
    image = tab.frame_locator("#copy").locator("img")
    expect(image).to_be_visible()
    assert image.bounding_box()["width"] > 400


def test_a_file_that_cannot_be_shown_takes_a_note_as_a_whole(site, visit):
    tab = visit("ada")
    tab.goto(f"cached/{cached_copy(site, '', b'%PDF', 'application/pdf')}")
    ada = Researcher(tab)
    expect(ada.sidebar.locator("#count")).to_have_text("1 note")
    expect(ada.sidebar.locator("#take-selection")).to_be_hidden()
    press(ada.sidebar, "Page")
    ada.save("Read this")
    expect(ada.sidebar.locator("#count")).to_have_text("2 notes")
    expect(ada.card("Read this").locator(".badge")).to_have_count(0)
    check_page(tab)


def test_the_viewer_the_timeline_and_the_comparison_are_accessible(visit):
    tab = visit("ada", viewport={"width": 360, "height": 800})
    follow(tab, "Annotations")
    tab.get_by_role("link", name="The guide and the survey disagree", exact=True).click()
    for name in ("Cached copy", "All versions", "Then and now"):
        follow(tab, name)
        tab.wait_for_load_state()
        check_page(tab)
