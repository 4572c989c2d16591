from playwright.sync_api import expect

from tests.support.browsing import check_page, follow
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
        copy = tab.frame_locator("iframe")
        expect(copy.locator("mark")).to_have_text("at dusk")
        expect(copy.locator("body")).not_to_contain_text("RAN")
        copy.get_by_text("Away").click()
        expect(copy.locator("mark")).to_be_visible()
        tab.goto(f"api/cached/{cid}/stream", wait_until="networkidle")
        assert ("RAN" in tab.inner_text("body"), elsewhere.requests) == (False, [])


def test_regions_are_drawn_in_the_right_place_on_a_scaled_image(site, visit):
    site.send(
        "POST",
        "api/annotations",
        annotation_xml(link="urn:map#xywh=200,200,600,400"),
        site.bearer("ada"),
    )
    tab = visit("ada")
    cid = cached_copy(site, "urn:map#xywh=percent:10,20,30,40", png(2000, 1000), "image/png")
    tab.goto(f"cached/{cid}")
    image = tab.locator(".picture img").bounding_box()
    boxes = [region.bounding_box() for region in tab.locator(".picture rect").all()]
    assert (image["width"] < 2000, len(boxes)) == (True, 2)
    for box in boxes:
        corner = (
            (box["x"] - image["x"]) / image["width"],
            (box["y"] - image["y"]) / image["height"],
        )
        size = (box["width"] / image["width"], box["height"] / image["height"])
        assert [round(part, 1) for part in (*corner, *size)] == [0.1, 0.2, 0.3, 0.4]


def test_the_viewer_the_timeline_and_the_comparison_are_accessible(visit):
    tab = visit("ada", viewport={"width": 360, "height": 800})
    tab.get_by_role("link", name="The guide and the survey disagree", exact=True).click()
    for name in ("Cached copy", "All versions", "Then and now"):
        follow(tab, name)
        tab.wait_for_load_state()
        check_page(tab)
