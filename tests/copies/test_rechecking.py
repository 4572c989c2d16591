import io
from datetime import timedelta

import pytest
from django.core.management import call_command

from annotations.models import Annotation, TargetUse
from cache_store.capture.schedule import Schedule
from cache_store.models import Blob, Recheck
from dwan_wire import timestamps
from tests.support.documents import annotation_xml, xml_body
from tests.support.library import add_link
from tests.support.pages import browse
from tests.support.passages import PARAGRAPHS, REVISED, annotate, as_html, quoting, remap

MENU = (
    "<nav>"
    + "".join(f"<a href='/{n}'>The minutes of meeting {n}</a>" for n in range(12))
    + "</nav>"
)
FORM = '<h1>Members only</h1><form><input name="user"><input type="password"></form>'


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


def leading_to_sign_in(request):
    request.answer(302, Location="/idp/login?next=/")


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        ('<div id="root"></div><script src="app.js"></script>', "built by scripts"),
        ("<p>Loading…</p><script>start()</script>", "built by scripts"),
        (f'{MENU}<div id="app"></div><script src="app.js"></script>', "built by scripts"),
        (f"{MENU}<p id=a></p><script>a.innerText = '{PARAGRAPHS[1]}'</script>", "built by scripts"),
        ("<h1>Minutes of the council</h1><script src='app.js'></script>", "built by scripts"),
        (FORM, "sign in"),
        (MENU + FORM, "sign in"),
        (f'{MENU}<div id="app">Please wait for the text</div><script src="a"></script>', "scripts"),
        (f'{MENU}<h1>Members only</h1><a href="/Shibboleth.sso/Login">Enter</a>', "sign in"),
        ('<meta http-equiv="refresh" content="0;url=/login"><p>One moment.', "sign in"),
        (leading_to_sign_in, "sign in"),
        ("<title>Minutes</title>", "empty"),
    ],
)
def test_a_page_that_the_server_cannot_see_is_not_checked(owner, site, page, cause):
    note = annotate(owner, quoting("accepted the offer"), site.url)
    owner.upload(owner.target_of(note), as_html(PARAGRAPHS).encode())
    site["/"] = page if callable(page) else ("text/html", page)
    site["/idp/login"] = "text/html", f"{MENU}<p>Choose your university."
    said = recheck()
    assert ("could not be checked" in said, cause in said) == (True, True)
    assert (TargetUse.objects.get().status, Blob.objects.count()) == ("", 1)


def test_a_passage_that_is_really_gone_is_told_despite_scripts_and_a_sign_in_box(owner, site):
    notes = [annotate(owner, quoting(q), site.url) for q in ("farmer objected", "northern marsh")]
    for note in notes:
        owner.upload(owner.target_of(note), as_html(PARAGRAPHS).encode())
    site["/"] = "text/html", as_html(REVISED) + FORM
    assert ("could not" in recheck(), owner.search(status="orphaned")) == (False, notes[:1])


@pytest.mark.parametrize("box", [FORM, '<div id="app"></div>'])
def test_a_sentence_that_has_left_its_paragraph_is_gone_whatever_stands_beside_it(owner, site, box):
    note = annotate(owner, quoting("farmer objected", " ".join(PARAGRAPHS)), site.url)
    owner.upload(owner.target_of(note), as_html([" ".join(PARAGRAPHS)]).encode())
    site["/"] = "text/html", box + as_html([" ".join(PARAGRAPHS[:2]), PARAGRAPHS[3]])
    assert ("could not" in recheck(), owner.search(status="orphaned")) == (False, [note])


def test_text_that_was_in_a_component_is_not_checked(owner, site):
    note = annotate(owner, {"type": "TextQuoteSelector", "exact": "booms"}, site.url)
    card = "<x-card><template shadowrootmode=open><p>It booms.</template></x-card>"
    owner.upload(owner.target_of(note), (as_html(PARAGRAPHS) + card).encode())
    site["/"] = "text/html", as_html(PARAGRAPHS) + "<x-card></x-card>"
    assert ("built by scripts" in recheck(), owner.search(status="orphaned")) == (True, [])


def test_fetching_a_sign_in_form_again_warns_and_orphans_nothing(owner, site, notes):
    site["/"] = "text/html", FORM
    add_link(owner, site.url)
    page = browse(owner).press("Add", link=site.url)
    assert ("sign in. Use the extension" in page, owner.search(status="orphaned")) == (True, [])


def test_the_worker_rechecks_each_page_once_in_the_hours_that_are_set(owner, site, notes, settings):
    site["/"] = "text/html", as_html(REVISED)
    site.requests.clear()
    Schedule().recheck_due()
    assert site.requests == []
    settings.DWAN_RECHECK_HOURS = 24
    for _ in range(2):
        Schedule().recheck_due()
    assert (site.requests, owner.search(status="changed")) == (["/"], [notes[1]])
    Recheck.objects.update(started=timestamps.now() - timedelta(hours=25))
    Schedule().recheck_due()
    assert site.requests == ["/", "/"]
