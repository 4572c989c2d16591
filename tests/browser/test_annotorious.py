import json

from playwright.sync_api import expect

from tests.support.node import node_module
from tests.support.server import running_server
from tests.support.static_site import serving_site

PAGE = """<!doctype html><link rel="stylesheet" href="/annotorious.css">
<script src="/annotorious.js"></script><img id="map" src="/map.svg" width="400" height="300">
<script>
window.onload = async () => {
  const source = document.getElementById("map").src;
  const adapter = Annotorious.W3CImageFormat(source);
  const drawing = Annotorious.createImageAnnotator("map", {adapter});
  drawing.on("createAnnotation", async (annotation) => {
    const body = JSON.stringify(annotation);
    const reply = await fetch(CONTAINER, {method: "POST", headers: HEADERS, body});
    document.title = reply.headers.get("Location");
  });
  const reply = await fetch(CONTAINER + "?target=" + source, {headers: HEADERS});
  drawing.setAnnotations((await reply.json()).first?.items ?? []);
  document.title = "ready";
};
</script>"""


def test_annotorious_saves_a_region_and_draws_it_again(browser, tmp_path):
    library = node_module("@annotorious/annotorious/dist")
    with (
        serving_site() as site,
        running_server(tmp_path, "ada", DWAN_CORS_ORIGINS=site.url) as server,
    ):
        ada = server.bearer("ada")
        headers = json.dumps(ada | {"Content-Type": "application/ld+json"})
        page = PAGE.replace("HEADERS", headers).replace(
            "CONTAINER", f'"{server.url}/w3c/annotations/"'
        )
        site["/"] = "text/html", page
        site["/map.svg"] = (
            "image/svg+xml",
            '<svg xmlns="http://www.w3.org/2000/svg" width="400" height="300"/>',
        )
        site["/annotorious.js"] = "text/javascript", (library / "annotorious.js").read_bytes()
        site["/annotorious.css"] = "text/css", (library / "annotorious.css").read_bytes()
        with browser.new_page() as tab:
            tab.goto(site.url)
            expect(tab).to_have_title("ready")
            tab.mouse.move(58, 48)
            tab.mouse.down()
            tab.mouse.move(208, 148, steps=8)
            tab.wait_for_timeout(400)  # A shorter press counts as a click.
            tab.mouse.up()
            tab.wait_for_function("document.title.includes('/w3c/')")
            link = server.send("GET", f"api/annotations/{tab.title()[-36:]}", headers=ada).value(
                "link"
            )
            assert link.startswith(f"{site.url}/map.svg#xywh=pixel:")

            tab.reload()
            box = tab.locator(".a9s-annotation .a9s-inner").bounding_box()
            assert [round(box[side] / 10) for side in ("x", "y", "width", "height")] == [
                6,
                5,
                15,
                10,
            ]
