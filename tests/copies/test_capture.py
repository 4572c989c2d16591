import io
from base64 import b64encode

import pytest
from django.core.management import call_command

from annotations.models import Annotation
from cache_store.models import Blob
from tests.support.documents import annotation_xml, xml_body
from tests.support.pages import browse
from tests.support.passages import PARAGRAPHS, REVISED, annotate, as_html, quoting, remap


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


def recheck():
    output = io.StringIO()
    call_command("recheck", stdout=output, stderr=output)
    return output.getvalue()


@pytest.fixture
def notes(owner, site, rows):
    site["/"] = "text/html", as_html(PARAGRAPHS)
    quotes = ("the meeting closed", "accepted the offer", "farmer objected")
    hrefs = [annotate(owner, quoting(quote), site.url, label=quote) for quote in quotes]
    for href in hrefs:
        browse(owner, href).press("Capture the page now")
    return hrefs


def test_a_recheck_keeps_a_version_only_where_the_text_differs(owner, site, notes):
    site["/"] = "text/html", as_html(PARAGRAPHS).replace("<p>", '<p class="new">')
    assert "0 with a new version, 0 not fetched. Passages: 3 intact" in recheck()
    site["/"] = "text/html", as_html(REVISED)
    assert (
        "1 with a new version, 0 not fetched. Passages: 1 intact, 1 changed, 1 orphaned"
        in recheck()
    )
    assert "0 with a new version" in recheck()
    for href, status in zip(notes, ("intact", "changed", "orphaned"), strict=True):
        assert owner.search(status=status) == [href]
        assert status in browse(owner, href).texts(".badge")
    assert browse(owner, "/annotations").press("Search", passage="changed").texts(
        ".entries h2, .entries .changed"
    ) == ["accepted the offer", "changed"]
    assert len(browse(owner, notes[0]).follow("All versions").texts("ol li")) == 2


def test_a_page_that_is_gone_orphans_and_one_that_is_down_changes_nothing(owner, site, notes):
    site["/"] = lambda request: request.answer(503)
    assert ("answered 503" in recheck(), owner.search(status="orphaned")) == (True, [])
    del site["/"]
    recheck()
    assert owner.search(status="orphaned") == notes


def test_a_frozen_annotation_gets_a_status_but_no_new_copy(owner, site, notes):
    Annotation.objects.update(frozen=True)
    site["/"] = "text/html", as_html(REVISED)
    recheck()
    assert (owner.search(status="changed"), Blob.objects.count()) == ([notes[1]], 1)


def test_then_and_now_and_accepting_the_new_position(owner, reader, site, notes):
    site["/"] = "text/html", as_html(REVISED)
    recheck()
    old = owner.target_of(notes[1])
    page = browse(reader, notes[1]).follow("Then and now")
    assert (page.texts("del"), page.texts("ins"), "Accept" in page) == (
        ["accepted"],
        ["refused"],
        False,
    )
    assert page.visitor.forge(page.url).status == 403
    assert "not in this version" in browse(owner, notes[2]).follow("Then and now")

    page = browse(owner, page.url).press("Accept this position")
    assert (
        page.texts("blockquote"),
        old in owner.get(f"{owner.target_of(notes[1])}/versions").values("href"),
    ) == (["refused the offer"], True)
    assert len(owner.get(f"{notes[1]}/history").all("historyRecord")) == 2
    assert remap(owner, site.url, html=as_html(REVISED))[-1]["status"] == "intact"


def test_an_accepted_position_stays_readable_for_wired_marker(owner, site):
    def link(paragraph, start, end):
        points = (
            f"string-range(/html[1]/body[1]/div[1]/p[{paragraph}]/text()[1],'',{n})"
            for n in (start, end)
        )
        return site.url + "#xpointer(start-point({})/range-to({}))".format(*points)

    note = owner.create(annotation_xml(link=link(2, 32, 50), body=xml_body("<a/>")))
    owner.upload(owner.target_of(note), as_html(PARAGRAPHS).encode())
    site["/"] = "text/html", as_html(REVISED)
    recheck()
    browse(owner, note).follow("Then and now").press("Accept this position")
    assert owner.get(note).value("link") == link(4, 32, 49)
