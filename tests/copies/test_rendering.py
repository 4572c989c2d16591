"""The server runs a page's scripts, where its operator has named a Chromium."""

import json
import os
import shutil
from base64 import b64encode

import pytest

from tests.support.library import add_link
from tests.support.static_site import serving_site

APP = """<!doctype html><title>Stores</title><style></style><div id="root"></div>
<x-card id="card"></x-card><div style="height: 5000px"></div><img id="plate" width="9" height="9">
<script type="module">
  alert("Welcome");
  document.styleSheets[0].insertRule("#root { color: teal }");
  card.attachShadow({ mode: "open" }).innerHTML =
    "<style>b { color: plum }</style><p>In a component.</p>";
  card.shadowRoot.adoptedStyleSheets = [await new CSSStyleSheet().replace("p { color: navy }")];
  new IntersectionObserver(([e]) => e.isIntersecting && (plate.src = "/plate.png")).observe(plate);
  const tries = [fetch("OTHER/a"), fetch("/away"), fetch("ALLOWED/", { method: "POST" })];
  new WebSocket("ALLOWED".replace("http", "ws"));
  new Worker(URL.createObjectURL(new Blob(["fetch('OTHER/b')"])));
  root.append(Object.assign(document.createElement("iframe"), { src: "OTHER/c" }));
  await Promise.allSettled(tries);
  root.append((await (await fetch("/text", { method: "POST", body: "Käuze" })).json()).text);
</script>"""


@pytest.fixture
def chromium_setting(settings):
    if not (program := shutil.which("chromium")):
        assert not os.environ.get("CI"), "CI must have a browser"
        pytest.skip("Chromium is not installed")
    settings.DWAN_CHROMIUM = program


def echo(request):
    asked = request.rfile.read(int(request.headers["Content-Length"])).decode()
    request.answer(200, json.dumps({"text": f"{asked} live in the north hall."}))


def test_a_page_is_rendered_and_reaches_only_what_the_guard_allows(owner, site, chromium_setting):
    with serving_site("127.0.0.2") as other, serving_site() as allowed:
        site["/"] = (
            "text/html",
            APP.replace("OTHER", other.url)
            .replace("ALLOWED", allowed.url)
            .replace("<title>", "<meta charset=utf-8><title>"),
        )
        site["/away"] = lambda request: request.answer(302, Location=f"{other.url}/d")
        site["/text"], site["/plate.png"] = echo, ("image/png", "picture")
        cached = add_link(owner, site.url)["cached"]
    assert owner.get(f"{cached}/text").text == "Käuze live in the north hall.\nIn a component."
    source = owner.get(f"{cached}/stream").text
    for kept in ("color: teal", "color: navy", "color: plum", b64encode(b"picture").decode()):
        assert kept in source
    assert ("/away" in site.requests, other.requests, allowed.requests) == (True, [], [])


def test_where_chromium_fails_the_page_is_kept_as_it_was_sent(owner, site, settings):
    settings.DWAN_CHROMIUM = shutil.which("false")
    site["/"] = "text/html", "<p>As it was sent.</p><script>document.write('More')</script>"
    assert owner.get(f"{add_link(owner, site.url)['cached']}/text").text == "As it was sent."
