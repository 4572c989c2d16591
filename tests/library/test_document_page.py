import json
import shutil

import pytest
from markdown_it import MarkdownIt

from annotations.models import Annotation
from cache_store.formats.dates import date_in
from subscriptions.models import Notice
from subscriptions.notifying.delivery import deliver_events
from tests.support.documents import annotation_xml, id_of
from tests.support.library import add_file, add_link, article, documents, highlight, titles
from tests.support.pages import browse

TEXT = ("Sedge retreats two metres a year.", "The salt comes in with the spring tides.")
FACTS = {
    "citation_title": "Salt and sedge",
    "citation_author": "Reed, A.",
    "citation_publication_date": "1987/5/3",
    "dc.identifier": "https://doi.org/10.5555/Marsh.1",
}


@pytest.fixture
def paper(owner, reader):
    paper = add_file(owner, "salt.html", article("Journal | Salt", *TEXT, **FACTS))
    link = paper["link"]
    late = highlight(
        owner,
        "spring tides",
        "Only **then**?",
        link=link,
        tags=["tidal flats"],
        colour="#74c983",
        audience="everyone",
    )
    highlight(owner, "Sedge retreats", link=link)
    highlight(
        reader,
        "The salt",
        "![x](http://a.example/x.png) <img src=x>\n\n```",
        link=link,
        audience="everyone",
    )
    highlight(reader, text="Mostly.", replyTo=id_of(late))
    return paper


def test_it_has_the_facts_and_the_notes_in_reading_order(owner, outsider, paper):
    page = browse(owner, paper["page"])
    assert page.texts("h1, .facts dd")[:4] == [
        "Salt and sedge",
        "Reed, A.",
        "1987-05-03",
        "10.5555/marsh.1",
    ]
    assert page.texts(".passage > blockquote") == ["Sedge retreats", "The salt", "spring tides"]
    assert ("--mark: #74c983" in page.source, page.texts(".reply .note")) == (True, ["Mostly."])
    assert page.follow("Read").texts("h1") == ["Salt and sedge"]
    assert "Reed" not in browse(outsider, paper["page"])
    assert browse(outsider, add_file(owner, "a.txt", "Secret")["page"]).status == 404


def test_the_markdown_is_a_reading_note(owner, paper):
    download = browse(owner, paper["page"]).follow("Markdown")
    assert download.headers["Content-Disposition"] == 'attachment; filename="salt-and-sedge.md"'
    html = MarkdownIt().render(download.source)
    parts = ["<h1>Salt and sedge", "Reed, A.", "doi.org/10.5555/marsh.1", "<p>Sedge retreats</p>"]
    parts += ["<blockquote>\n<p>spring tides", "<strong>then</strong>", "#tidal-flats", "Mostly."]
    places = [html.index(part) for part in parts]
    assert (places == sorted(places), "<img" in html) == (True, False)
    assert json.loads(browse(owner, paper["page"]).follow("W3C JSON").source)["total"] == 4
    assert '"Salt and sedge","#74c983"' in browse(owner, paper["page"]).follow("CSV").source


def test_sharing_the_lot_gives_the_notes_and_the_copy(owner, writer, paper):
    browse(owner, paper["page"]).follow("Share…").press("Share", who="writer@example.org")
    (shared,) = documents(writer)
    assert (shared["title"], shared["notes"], shared["cached"]) == (
        "Salt and sedge",
        3,
        paper["cached"],
    )
    deliver_events()
    inbox = browse(writer, "/inbox")
    assert not any(word in inbox for word in ("Copy of", "Untitled"))
    assert inbox.texts(".notices h2") == ["Salt and sedge"]
    assert inbox.follow("Salt and sedge").url == paper["page"]


def test_filing_the_lot_passes_on_nobody_elses_note(administrator, outsider, paper):
    highlight(administrator, "a year", link=paper["link"])
    notebook = administrator.create_notebook(rows={outsider.href: "read"})
    browse(administrator, paper["page"]).press("File", notebook=id_of(notebook))
    assert browse(outsider, notebook).texts(".entries blockquote") == ["a year"]


def test_following_tells_of_new_notes(owner, writer, paper):
    deliver_events()
    Notice.objects.all().delete()
    page = browse(owner, paper["page"]).press("Follow")
    highlight(writer, "a year", link=paper["link"], audience="everyone")
    deliver_events()
    assert browse(owner, "/inbox").texts(".notices blockquote") == ["a year"]
    assert "Salt and sedge" in browse(owner, "/subscriptions")
    assert "Follow" in page.press("Stop following").texts("button")


def test_deleting_the_lot_spares_other_peoples_notes(owner, reader, paper):
    question = browse(owner, paper["page"]).follow("Delete…")
    assert "your 2 notes on Salt and sedge" in question
    question.press("Delete")
    assert set(Annotation.objects.values_list("owner", flat=True)) == {reader.principal.pk}
    assert owner.get(f"{paper['cached']}/text").status == 404


def test_fetching_again_checks_ones_own_passages(owner, site):
    site["/salt"] = "text/html", article("Salt", *TEXT)
    kept = add_link(owner, f"{site.url}/salt")
    highlight(owner, TEXT[0], link=kept["link"], copies=[id_of(kept["cached"])])
    site["/salt"] = "text/html", article("Salt", TEXT[0].replace("two", "three"), TEXT[1])
    browse(owner, kept["page"]).press("Fetch it again")
    assert browse(owner).texts(".documents .badge") == ["1 changed"]
    assert len(browse(owner, kept["page"]).texts(".rows li")) == 2


def test_a_reply_finds_its_document_and_no_history_shows_a_hash(owner, paper):
    assert [(each["title"], each["snippet"][-7:]) for each in documents(owner, q="mostly")] == [
        ("Salt and sedge", "Mostly.")
    ]
    assert titles(owner, q="copy") == []
    for note in owner.search(owner=owner.id):
        assert not any(word in browse(owner, f"{note}/history") for word in ("urn:", "Copy of"))


@pytest.mark.parametrize(
    ("given", "date"),
    [
        ("Apr 22, 2019", "2019-04-22"),
        ("3 March 2020", "2020-03-03"),
        ("May 2001", "2001-05"),
        ("01/02/2024", "2024"),
        ("2024-05-17T09:30Z", "2024-05-17"),
        ("soon", ""),
    ],
)
def test_dates_as_publishers_write_them(given, date):
    assert date_in(given) == date


@pytest.fixture
def work(owner, site):
    """A preprint and a paper with one DOI, the paper's PDF, and a page that claims to be it."""
    canonical = f'<link rel="canonical" href="{site.url}/paper">'
    site["/preprint"] = "text/html", article("Preprint", *TEXT, citation_doi="doi:10.5555/marsh.1")
    revised = ("A new opening.", TEXT[0].replace("two", "three"), TEXT[1])
    site["/paper"] = "text/html", article("Paper", *revised, citation_pdf_url="paper.pdf", **FACTS)
    site["/other"] = "text/html", article("Other", *TEXT) + canonical
    return {name: add_link(owner, f"{site.url}/{name}") for name in ("preprint", "paper", "other")}


def test_versions_of_one_work_offer_each_others_notes(owner, reader, site, work):
    preprint = work["preprint"]
    highlight(owner, TEXT[0], link=preprint["link"], copies=[id_of(preprint["cached"])])
    highlight(owner, "spring tides", link=f"{site.url}/paper.pdf")
    highlight(owner, "The salt", link=work["other"]["link"])
    page = browse(owner, work["paper"]["page"])
    assert page.texts(".passage > blockquote") == [TEXT[0], "spring tides"]
    assert ("Here it reads “Sedge retreats three" in page, "No notes" in page) == (True, True)
    assert browse(owner, documents(owner)[1]["page"]).texts(".passage > blockquote")[-1] == TEXT[0]
    assert browse(owner, work["other"]["page"]).texts(".passage > blockquote") == ["The salt"]
    assert len(titles(owner)) == 4

    def ask(route, caller=owner, **more):
        sent = json.dumps({"link": work["paper"]["link"], "text": " ".join(TEXT)} | more)
        return caller.post(route, sent, "application/json").json

    offered = ask("annotator/page", versions=True)["notes"]
    assert [note["targets"][0]["isOffered"] for note in offered] == [True, True]
    assert (len(ask("remap", versions=True)["results"]), ask("remap")["results"]) == (2, [])
    # Only copies that one can read join two pages.
    reader.create(annotation_xml(link=preprint["link"]))
    assert ask("annotator/page", reader, versions=True)["notes"] == []


def test_the_notes_still_show_if_the_copys_file_is_lost(owner, paper, files):
    shutil.rmtree(files)
    assert "spring tides" in browse(owner, paper["page"]).texts(".passage blockquote")
