import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import etree

from subscriptions.models import Subscription
from tests.support.documents import LINK, annotation_xml, id_of, permissions_xml, target_xml
from tests.support.notices import follow, inbox
from tests.support.pages import browse
from tests.support.records import abcd, bring, propose, send_json, unit

ATOM = "{http://www.w3.org/2005/Atom}"


def test_a_subscription_is_made_once_and_only_its_owner_sees_or_ends_it(
    reader, outsider, anonymous
):
    href = follow(reader, link=LINK)
    assert follow(reader, link="http://EXAMPLE.org/owls?utm_source=x#top") == href
    (listed,) = reader.get("subscriptions").json["items"]
    assert (listed["link"], listed["kind"], reader.get(href).json) == (LINK, "page", listed)
    assert outsider.get("subscriptions").json["items"] == []
    assert outsider.get(href).status == outsider.delete(href).status == 404
    for path in ("subscriptions", href, "inbox", "inbox/read"):
        assert anonymous.get(path).status == anonymous.post(path).status == 401
    assert reader.delete(href).status == 204
    outsider.create(annotation_xml())
    assert inbox(reader) == []


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        ({}, "Name a link"),
        ({"link": " "}, "Name a link"),
        ([], "Send an object"),
        ({"link": 3}, "must be a string"),
        ({"colour": "red"}, "'colour' cannot be followed"),
        ({"link": LINK, "country": "Peru"}, "one thing at a time"),
        ({"site": "not a host"}, "is no site"),
        ({"site": "*.example.org"}, "is no site"),
        ({"link": "hello world"}, "is no address"),
        ({"notebook": "birds"}, "is not the id"),
        ({"selector": "//a[count(//*) > 1]"}, "cannot be read"),
    ],
)
def test_a_bad_subscription_is_refused_with_its_cause(reader, sent, cause):
    reply = send_json(reader, "POST", "subscriptions", sent)
    assert (reply.status, cause in reply.text, Subscription.objects.count()) == (400, True, 0)


def test_only_what_can_be_read_can_be_followed(owner, outsider, note):
    for subject in ({"thread": note}, {"link": note}, {"notebook": owner.create_notebook()}):
        assert send_json(outsider, "POST", "subscriptions", subject).status == 403


def test_several_matching_subscriptions_give_one_notice(owner, reader, writer):
    notebook = owner.create_notebook(public="read")
    owner.create(annotation_xml(), notebook)
    for subject in ({"link": LINK}, {"site": "www.example.org"}, {"notebook": notebook}):
        follow(reader, **subject)
        follow(owner, **subject)
    follow(writer, site="https://example.org/any")
    filed = owner.create(annotation_xml(targets=[target_xml()] * 2), notebook)
    loose = owner.create(annotation_xml())
    elsewhere = owner.create(annotation_xml(link="https://example.org/bats"))
    owner.create(annotation_xml(link="https://example.com/owls"))
    owner.put(f"{loose}/headline", "Edited", "text/plain")
    assert inbox(reader) == [(filed, "notebook"), (loose, "page"), (elsewhere, "site")]
    assert inbox(writer) == [(filed, "site"), (loose, "site"), (elsewhere, "site")]
    assert inbox(owner) == []


def test_a_follower_is_told_when_a_private_note_comes_within_reach(owner, reader):
    follow(reader, link=LINK)
    opened, filed = (owner.create(annotation_xml(public="none")) for _ in range(2))
    assert inbox(reader) == []
    for level in ("read", "write"):
        owner.put(f"{opened}/permissions", permissions_xml(level, name="permissionList"))
    notebook = owner.create_notebook(public="read")
    for note in (opened, filed):
        owner.file(notebook, note)
    assert inbox(reader) == [(opened, "page"), (filed, "page")]


def test_a_thread_is_followed_to_any_depth(owner, reader, writer):
    root = owner.create(annotation_xml())
    assert "Stop following" in browse(reader, root).press("Follow this thread")
    first = writer.create(annotation_xml(link=root))
    second = owner.create(annotation_xml(link=first))
    assert inbox(reader) == [(first, "thread"), (second, "thread")]
    assert "Follow this thread" in browse(reader, root).press("Stop following")


@pytest.mark.parametrize(
    ("criteria", "matches"),
    [
        ({"institution": "made"}, True),
        ({"institution": "MADE", "collection": "Herbar", "unit": "1"}, True),
        ({"institution": "MADE", "unit": "2"}, False),
        ({"country": "Nigeria", "collector": "jörg"}, True),
        ({"country": "Niger"}, False),
        ({"family": "Asteraceae"}, True),
        ({"family": "Asteraceae", "country": "Peru"}, False),
        ({"taxon": "Bellis perennis"}, True),
        ({"taxon": "Bellis sylvestris", "collection": "Herbar"}, True),
        ({"selector": "//Country[Name='Nigeria']"}, True),
        ({"selector": "//FullScientificNameString[.='Bellis sylvestris Cirillo']"}, True),
        ({"selector": "//Altitude"}, False),
    ],
)
def test_all_criteria_must_match_the_record_or_the_proposed_values(
    owner, reader, criteria, matches
):
    follow(reader, **criteria)
    proposal = propose(owner, bring(owner, abcd(unit("1"))))
    assert inbox(reader) == [(proposal, "criteria")] * matches


def test_a_write_never_looks_at_subscriptions(owner, reader):
    follow(reader, link=LINK)
    with CaptureQueriesContext(connection) as queries:
        owner.create(annotation_xml())
    ours = [query["sql"].split()[:3] for query in queries if "subscriptions_" in query["sql"]]
    assert ours == [["INSERT", "INTO", "subscriptions_event"]]


def test_following_in_the_pages(owner, reader):
    notebook = owner.create_notebook("Secret plans", rows={reader.href: "read"})
    browse(reader, notebook).press("Follow this notebook")
    page = browse(reader, "/subscriptions").press("Follow", address=LINK)
    assert "cannot be read" in page.press("Follow these records", selector="[")
    page = page.press("Follow these records", family="Poaceae")
    assert all(text in page for text in (LINK, "family: Poaceae", "Secret plans")), page
    browse(owner, f"{notebook}/permissions").press("Remove Reader")
    page = browse(reader, "/subscriptions")
    assert ("Secret plans" in page, "no longer read" in page) == (False, True)
    assert "Poaceae" not in page.press("Stop following")


def titles(reply):
    assert reply.headers["Content-Type"].startswith("application/atom+xml"), reply
    return [
        node.text for node in etree.fromstring(reply.content).iterfind(f"{ATOM}entry/{ATOM}title")
    ]


def feed_of(page):
    return page.root.xpath("//a[@type='application/atom+xml']/@href")[0]


def test_a_feed_shows_a_search_to_whoever_can_read_it(owner, reader, outsider, anonymous, note):
    published = owner.create(annotation_xml("<b>Bats</b>", "<script>", link="urn:bats"))
    browse(owner, f"{published}/permissions").press("Publish to the web")
    assert titles(reader.get("/feeds/annotations")) == ["<b>Bats</b>", "Owls"]
    for search in ("q=dusk", "text=dusk", f"link={LINK}", "site=example.org"):
        assert titles(reader.get(f"/feeds/annotations?{search}")) == ["Owls"]
        assert titles(outsider.get(f"/feeds/annotations?{search}")) == []
    public = anonymous.get("/feeds/annotations")
    assert (titles(public), "&amp;lt;script" in public.text) == (["<b>Bats</b>"], True)
    propose(owner, bring(owner, abcd(unit())))
    assert titles(anonymous.get("/feeds/corrections?family=Asteraceae")) == ["Determination: 1"]


def test_a_feeds_key_opens_one_search_until_it_is_revoked(owner, anonymous, note):
    notebook = owner.create_notebook()
    owner.file(notebook, note)
    assert anonymous.get(f"/feeds/annotations?notebook={id_of(notebook)}").status == 403
    urls = [feed_of(browse(owner, page)) for page in (notebook, "/?q=dusk&sort=oldest")]
    assert [titles(anonymous.get(url)) for url in urls] == [["Owls"]] * 2
    assert anonymous.get(urls[1].replace("q=dusk", "q=")).status == 403
    browse(owner, "/inbox/settings").press("Revoke my feed addresses")
    assert [anonymous.get(url).status for url in urls] == [403] * 2
