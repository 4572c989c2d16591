"""What a page shows, its captured copy has."""

from base64 import b64encode

import pytest

from tests.support.documents import annotation_xml
from tests.support.pages import framed
from tests.support.passages import annotate, remap

CARD = """<p>Before <bird-card><b slot="name">Bittern</b> booms in April.<i slot="no">Unseen</i>
    <template shadowrootmode="open"><style>p { color: red }</style>
    <h2><slot name="name"></slot></h2>
    <div>It <slot>is silent.</slot> <slot name="more">No more is known.</slot></div></template>
    </bird-card> after.<template><p>Never shown.</p></template>"""
CARD_TEXT = "Before\nBittern\nIt booms in April. No more is known.\nafter."


@pytest.fixture
def copy_of(owner, site):
    def capture(page):
        site["/"] = "text/html", page
        target = owner.target_of(owner.create(annotation_xml(link=site.url)))
        href = owner.post(f"{target}/capture").json["href"]
        return owner.get(f"{href}/stream").text, owner.get(f"{href}/text").text

    return capture


def test_a_declared_shadow_tree_is_kept_and_read_in_the_order_shown(copy_of):
    source, text = copy_of(CARD)
    assert (text, "Never shown" in source) == (CARD_TEXT, False)
    assert "<template shadowrootmode=open><style>p { color: red }" in source


def test_a_passage_in_a_shadow_tree_is_found_and_marked(owner):
    note = annotate(owner, {"type": "TextQuoteSelector", "exact": "April. No more"})
    cached = owner.upload(owner.target_of(note), CARD.encode())
    assert [(r["status"], r["cached"]) for r in remap(owner, html=CARD)] == [("intact", cached)]
    assert sorted(framed(owner, cached).texts("mark")) == ["April.", "No more"]


def test_frames_are_kept_with_their_own_styles_and_images(copy_of, site):
    site["/in/one"] = (
        "text/html",
        '<style>body.a p, html { color: red }</style><body class="a"><p>One<img src="i.png">'
        '<iframe src="/in/one"></iframe><iframe src="/"></iframe><script>x()</script>',
    )
    site["/in/i.png"] = "image/png", "picture"
    source, text = copy_of(
        '<p>Top<iframe src="/in/one"></iframe><iframe srcdoc="<p>Two &amp;amp; three"></iframe>'
        '<iframe src="/counter" width="1" height="1"></iframe>'
    )
    assert (text, "/counter" in site.requests) == ("Top\nOne\nTwo & three", False)
    for kept in (
        "dwan-body.a p, dwan-html {",
        '<dwan-body class="a">',
        b64encode(b"picture").decode(),
    ):
        assert kept in source
    assert not any(gone in source for gone in ("<iframe", "script"))


def test_a_page_of_frames(copy_of, site):
    site["/menu"], site["/main"] = ("text/html", "<p>Menu"), ("text/html", "<p>The report")
    page = (
        '<frameset cols="1,4"><frame src="menu"><frameset><frame src="main"></frameset></frameset>'
    )
    assert copy_of(page)[1] == "Menu\nThe report"


@pytest.mark.parametrize(
    "image",
    [
        '<img data-src="/right.png" src="data:image/gif;base64,R0lG">',
        '<img data-original="/right.png" src="/grey.png">',
        '<img data-srcset="/small.png 300w, /right.png 1000w,/huge.png 4000w" src="/grey.png">',
        '<img srcset="/right.png, /double.png 2x">',
        '<picture><source srcset="/right.png"><img></picture>',
        '<img loading="lazy" src="/right.png">',
    ],
)
def test_a_lazy_image_is_its_picture(copy_of, site, image):
    site["/right.png"] = "image/png", "picture"
    assert (
        f'src="data:image/png;base64,{b64encode(b"picture").decode()}"'
        in copy_of(f"<p>A{image}")[0]
    )


def test_an_icon_from_a_sprite_is_kept_once(copy_of, site):
    site["/s.svg"] = (
        "image/svg+xml",
        '<svg><symbol id="a"><path d="M1"/></symbol><symbol id="b"/></svg>',
    )
    source, _ = copy_of(
        '<p>A<svg><use href="/s.svg#a"/></svg><svg><use xlink:href="/s.svg#a"/></svg>'
    )
    assert (source.count('d="M1"'), source.count('href="#a"'), 'id="b"' in source) == (1, 2, False)


def test_only_the_styles_in_use_are_kept(copy_of, site):
    for name in ("day", "night", "off", "other"):
        site[f"/{name}"] = "text/css", f".{name} {{}}"
    source, _ = copy_of(
        '<link rel="stylesheet" title="Day" href="day"><link rel="stylesheet" disabled href="off">'
        '<link rel="stylesheet" title="Night" href="night">'
        '<link rel="alternate stylesheet" href="other"><p>A'
    )
    assert [name for name in ("day", "night", "off", "other") if f".{name}" in source] == ["day"]


@pytest.mark.parametrize(
    ("css", "attributes", "is_shown"),
    [
        (".a { opacity: 0; transform: scale(0) } .a.in { opacity: 1 }", 'class="a"', True),
        ("", 'style="opacity:0"', True),
        (".wow { visibility: hidden }", 'class="wow"', True),
        ("[data-aos] { transform: translateX(-100%) }", 'data-aos="slide-right"', True),
        (".a { opacity: 0.5 }", 'class="a"', False),
        (".a { opacity: 0 } .b { position: absolute }", 'class="a b"', False),
        ("div { opacity: 0 }", 'class="submenu"', False),
    ],
)
def test_what_waits_to_fade_in_is_shown(copy_of, css, attributes, is_shown):
    source, _ = copy_of(f"<style>{css}</style><h1>Method</h1><div {attributes}>Plots</div>")
    assert ("opacity: 1 !important" in source) == is_shown
