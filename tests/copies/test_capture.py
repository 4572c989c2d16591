from base64 import b64encode

import pytest

from cache_store.models import Blob
from tests.support.documents import MULTIPART, annotation_xml, upload_body
from tests.support.pages import browse
from tests.support.passages import PARAGRAPHS, annotate, as_html, quoting


def capture(caller, link):
    target = caller.target_of(caller.create(annotation_xml(link=link)))
    return caller.post(f"{target}/capture")


def captured(caller, link):
    return caller.get(f"{capture(caller, link).json['href']}/stream")


def test_a_page_is_stored_with_its_styles_and_images_and_without_scripts(owner, site):
    page = """<meta charset="euc-jp"><base href="/a/">
        <link rel="stylesheet" href="main.css" media="screen">
        <script src="x.js"></script><body onload="x()"><p style="background: url(/style.png)">梟
        <img src="one.png" srcset="two.png 2x"><img src="missing.png">
        <a href="next">on</a><iframe src="f"></iframe>"""
    site["/"] = "text/html", page.encode("euc-jp")
    site["/a/main.css"] = (
        "text/css",
        '@import "../b/more.css" print; p > a::after { content: "</style>" }',
    )
    site["/b/more.css"] = "text/css", "@import url(more.css); b { background: url('deep.png') }"
    for path in ("/a/one.png", "/b/deep.png", "/style.png"):
        site[path] = "image/png", path
    copy = captured(owner, f"{site.url}/#top")
    assert ("梟" in copy.text, copy.headers["Content-Type"]) == (True, "text/html; charset=utf-8")
    for path in ("/a/one.png", "/b/deep.png", "/style.png"):
        assert f"data:image/png;base64,{b64encode(path.encode()).decode()}" in copy.text
    for kept in (
        '<style media="screen">@media print {',
        "p > a::after",
        f'href="{site.url}/a/next"',
    ):
        assert kept in copy.text
    assert copy.text.count("</style>") == 1
    assert not any(
        gone in copy.text for gone in ("script", "onload", "euc-jp", "srcset", "iframe", "<link")
    )
    assert site.requests.count("/b/more.css") == 1


@pytest.mark.parametrize("media_type", ["image/png", "application/pdf", "application/xml"])
def test_other_files_are_stored_as_they_are(owner, site, media_type):
    site["/"] = media_type, b"<a>\xff\r\n</a>"
    copy = captured(owner, site.url)
    assert (copy.content, copy.headers["Content-Type"]) == (b"<a>\xff\r\n</a>", media_type)


def test_an_unchanged_page_is_stored_once_and_compressed(owner, site, files):
    site["/"] = "text/html", as_html(PARAGRAPHS * 50)
    hrefs = [capture(owner, f"{site.url}/#{number}").json["href"] for number in range(5)]
    (stored,) = (path for path in files.rglob("*") if path.is_file())
    whole = owner.get(f"{hrefs[0]}/stream").content
    assert stored.stat().st_size < len(whole) / 10
    assert owner.get(f"{hrefs[4]}/stream", Range="bytes=9000-9099").content == whole[9000:9100]


def test_capturing_needs_write_and_is_limited_for_each_user(
    owner, reader, anonymous, site, settings
):
    settings.DWAN_FETCHES_PER_HOUR, site["/"] = 2, ("text/plain", "x")
    target = owner.target_of(owner.create(annotation_xml(link=site.url)))
    assert [caller.post(f"{target}/capture").status for caller in (anonymous, reader)] == [401, 403]
    assert site.requests == []
    assert [owner.post(f"{target}/capture").status for _ in range(3)] == [200, 200, 429]
    assert capture(reader, site.url).status == 200


def test_a_failure_names_its_cause_and_stores_nothing(owner, site):
    for link, cause in (
        (f"{site.url}/gone", "answered 404"),
        ("urn:x", "not an http"),
        ("http://[", "not an http"),
    ):
        reply = capture(owner, link)
        assert (reply.status, cause in reply.text, Blob.objects.count()) == (422, True, 0)
    page = browse(owner, owner.create(annotation_xml(link=f"{site.url}/gone")))
    assert "answered 404" in page.press("Capture the page now")


def test_a_page_that_scripts_build_needs_the_extension(owner, site):
    site["/"] = "text/html", '<div id="root"></div><script src="app.js"></script>'
    reply = capture(owner, site.url)
    assert (reply.status, "extension" in reply.text, Blob.objects.count()) == (422, True, 0)


@pytest.mark.parametrize(
    ("page", "warning"),
    [
        (as_html(PARAGRAPHS), ""),
        (as_html(PARAGRAPHS[:1]), "annotated passage"),
        ("<hr>", "no text"),
    ],
)
def test_the_author_is_told_when_a_copy_lacks_the_passage(owner, site, page, warning):
    site["/"] = "text/html", page
    note = annotate(owner, quoting("accepted the offer"), site.url)
    route = f"{owner.target_of(note)}/fragment/top/cached"
    said = owner.post(route, upload_body(page.encode(), "text/html"), MULTIPART).headers.get(
        "DWAN-Warning", ""
    )
    assert (warning in said, bool(said)) == (True, bool(warning))
    assert (warning or "is captured") in browse(owner, note).press("Capture the page now")
