from datetime import UTC, datetime

import pytest

from annotations.models import Annotation
from annotations.search import planning, sampling
from dwan_wire import timestamps
from subscriptions.notifying.delivery import deliver_events
from subscriptions.notifying.mailing import Mailer
from tests.support.documents import LINK, annotation_xml, id_of
from tests.support.library import highlight
from tests.support.notices import follow
from tests.support.pages import browse
from tests.support.w3c import dwan_href, post, w3c_view, web_annotation


def test_a_highlight_has_its_quote_colour_and_title_everywhere(
    owner, reader, administrator, settings, mailoutbox
):
    settings.DWAN_SENDS_MAIL = True
    follow(reader, link=LINK)
    notebook = owner.create_notebook(public="read")
    options = {
        "title": "Barn <owls>",
        "colour": "#74c983",
        "audience": f"notebook:{id_of(notebook)}",
    }
    note = highlight(owner, "hunt at dusk", **options)
    highlight(owner, text="On second thought", replyTo=id_of(note))
    deliver_events()
    Mailer().send_due()
    assert mailoutbox == []  # It may still be undone.
    reader.principal.notices.update(mail_due=timestamps.now())
    Mailer().send_due()
    pages = [browse(reader, url) for url in ("/annotations", notebook, "/inbox", note)]
    pages.append(browse(administrator, "/admin/annotations/annotation/?q=dusk+barn"))
    for page in pages:
        assert ("hunt at dusk" in page, "Barn <owls>" in page, "Untitled" in page) == (
            True,
            True,
            False,
        )
        assert "#74c983" in page.source
    feed = reader.get("/feeds/annotations").text
    assert [feed.count(part) for part in ("#74c983", "Barn &amp;lt;owls", "Untitled")] == [2, 2, 0]
    assert "On: Barn <owls>\n“hunt at dusk” (green)" in mailoutbox[0].body
    markdown = browse(reader, "/export?format=markdown").source
    assert f"> hunt at dusk\n\nOn Barn \\<owls\\> <{LINK}>" in markdown


def test_a_reply_shows_nothing_of_a_parent_that_cannot_be_read(owner, reader):
    note = highlight(owner, "secret words", title="Secret title")
    owner.create(annotation_xml("Agreed", link=note))
    assert "secret words" in browse(owner, "/?q=agreed")
    assert "ecret" not in browse(reader, "/?q=agreed").source


def test_a_tag_alone_is_not_shown_as_a_comment(owner):
    target = {"source": LINK, "selector": {"type": "TextQuoteSelector", "exact": "at dusk"}}
    note = dwan_href(
        post(owner, web_annotation(body={"value": "hush", "purpose": "tagging"}, target=target))
    )
    assert [browse(owner, url).text.count("hush") for url in ("/annotations", note)] == [1, 1]


def test_results_are_ranked_and_marked(owner):
    filler = "Reeds and mud. " * 400
    owner.create(annotation_xml("The grey heron", "x"))
    highlight(owner, "a grey heron stood", headline="Quoted")
    owner.create(annotation_xml("Far apart", f"Grey. {filler} A <héron> at last."))
    highlight(owner, headline="By title", link="urn:b", title="Grey herons")
    page = browse(owner, "/?q=grey+heron")
    assert page.texts(".entries h2") == ["The grey heron", "Quoted", "Far apart", "By title"]
    assert page.texts(".entries blockquote mark, .entries small mark") == [
        "grey",
        "heron",
        "Grey",
        "herons",
    ]
    assert browse(owner, "/?q=heron+last").texts(".entries p")[0].endswith("A <héron> at last.")
    assert page.press("Search", sort="newest").texts(".entries h2")[0] == "By title"


def test_ranked_pages_hold_each_match_once(owner, monkeypatch):
    monkeypatch.setattr("annotations.display.lists.PAGE_SIZE", 2)
    monkeypatch.setattr("annotations.display.lists.RANKED_TOGETHER", 4)
    for number in range(7):
        owner.create(annotation_xml(f"{number}{' owl' * (number % 2)}", "owl"))
    pages = [browse(owner, f"/?q=owl&page={number}") for number in range(1, 5)]
    assert "".join(text[0] for page in pages for text in page.texts(".entries h2")) == "5364120"
    assert ["Next" in page for page in pages] == [True, True, True, False]


@pytest.mark.parametrize(
    ("zone", "shown"),
    [("Pacific/Auckland", "18 May 2020, 11:30 NZST"), ("../etc", "17 May 2020, 23:30 UTC")],
)
def test_times_and_days_are_the_readers_own(owner, note, zone, shown):
    Annotation.objects.update(created=datetime(2020, 5, 17, 23, 30, tzinfo=UTC))
    browse(owner)
    owner.visitor.client.cookies["zone"] = zone
    assert shown in browse(owner, note)
    for query in ("q=since:2020-05-18", "since=2020-05-18"):
        assert bool(browse(owner, f"/?{query}").texts(".entries h2")) == ("NZST" in shown)


def suggested(caller, typed):
    return [tag["name"] for tag in caller.get(f"tags?q={typed}").json["tags"]]


@pytest.mark.parametrize("common", [None, 9, -1], ids=["small", "through indexes", "walking"])
def test_tags_are_links_and_are_suggested_from_what_one_can_read(
    owner, reader, monkeypatch, common
):
    if common:
        monkeypatch.setattr(sampling, "_SMALL_TABLE", 0)
        monkeypatch.setattr(planning, "_COMMON", common)
    highlight(owner, "a", tags=["Écologie", 'wading "birds"'], audience="everyone")
    highlight(owner, "b", tags=["economy secret"])
    highlight(reader, "c", tags=["ecotone"])
    assert (suggested(reader, "ECO"), suggested(reader, "bir")) == (
        ["ecotone", "Écologie"],
        ['wading "birds"'],
    )
    assert "secret" not in browse(reader, "/tags")
    assert browse(reader, "/annotations").follow("wading").texts(".entries blockquote") == ["a"]


def test_the_form_takes_tags(owner):
    form = browse(owner, "/annotations/new")
    page = form.press("Create the annotation", text="Dusk", link=LINK, tags="owls, night,owls")
    assert page.texts("a.badge") == ["owls", "night"]
    page = page.follow("Edit").press("Save changes", tags="night")
    assert (page.texts("a.badge"), page.texts(".note.own")) == (["night"], ["Dusk"])


def test_renaming_merges_on_ones_own_notes_only(owner, reader):
    both = highlight(owner, "a", "Kept", tags=["Bird", "birds", "mud"])
    tag = {"type": "TextualBody", "value": "bird", "purpose": "tagging", "language": "en"}
    alone = dwan_href(post(owner, web_annotation(body=tag)))
    theirs = highlight(reader, "c", tags=["bird"], audience="everyone")
    page = browse(owner, "/tags").press("Rename bird", new="birds")
    assert "on 2 notes" in page
    assert page.texts(".tags .grow") == ["birds 2 notes", "mud 1 note"]
    assert [body["value"] for body in w3c_view(owner, both)["body"]] == ["Kept", "birds", "mud"]
    assert w3c_view(owner, alone)["body"] == tag | {"value": "birds"}
    assert (owner.search(q="#bird"), owner.get(alone).value("textBody/body")) == ([theirs], "birds")
    assert page.press("Rename mud", new="a, b").status == 400
