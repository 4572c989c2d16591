from datetime import UTC, datetime

import pytest
from django.db import connection

from annotations.models import Annotation
from annotations.search.filters import Filters, search
from annotations.values.links import page_key
from tests.support.documents import annotation_xml, body_xml, id_of, text_body, xml_body

SAME_PAGE = [
    ("http://example.org", "HTTPS://Example.ORG:443/"),
    ("http://example.org:80/a", "https://example.org/a#part"),
    ("http://example.org/Família", "http://example.org/Fam%c3%adlia"),
    ("http://example.org/Fam%C3%ADlia?q=é", "http://example.org/Fam%c3%adlia?q=%C3%A9"),
    ("http://example.org/a b/(c)~", "http://example.org/%61%20b/%28c%29%7E"),
    ("http://Bücher.example/", "http://xn--bcher-kva.example/"),
    ("http://straße.example/", "http://xn--strae-oqa.example/"),
    ("http://example.org/?utm_source=x&q=1&gclid=2&fbclid", "http://example.org/?q=1"),
    ("http://example.org/a?utm_medium=x", "http://example.org/a"),
    ("http://example.org/%b2%c6", "http://example.org/%B2%C6"),
    ("http://[::1]:80/", "http://[::1]"),
    ("urn:x:A#t=1", "urn:x:A"),
    ("http://host:abc/#a", "http://host:abc/"),
    ("???#a", "???"),
]
DIFFERENT_PAGES = [
    ("http://example.org/a", "http://example.org/A"),
    ("http://example.org/a", "http://example.org/a/"),
    ("http://example.org/", "http://www.example.org/"),
    ("http://example.org:443/", "http://example.org/"),
    ("http://example.org/?q=C%2B%2B", "http://example.org/?q=C++"),
    ("http://example.org/a%2Fb", "http://example.org/a/b"),
    ("http://example.org/?a=1&b=2", "http://example.org/?b=2&a=1"),
    ("http://example.org/?gclid2=1", "http://example.org/"),
    ("http://example.org/%b2%c6", "http://example.org/%a5%c6"),
    ("http://example.org/%2541", "http://example.org/A"),
    ("http://example.org/#/inbox", "http://example.org/#/sent"),
    ("http://example.org/#!inbox", "http://example.org/"),
    ("http://host:abc/", "https://host:abc/"),
    ("ftp://example.org/", "http://example.org/"),
    ("urn:x:A", "urn:x:a"),
]


@pytest.mark.parametrize(("link", "other"), SAME_PAGE + DIFFERENT_PAGES)
def test_exact_means_the_same_page(owner, link, other):
    annotation = owner.create(annotation_xml(link=link))
    expected = [annotation] if (link, other) in SAME_PAGE else []
    assert owner.search(link=other, matchMode="exact") == expected
    assert page_key(page_key(link)) == page_key(link)


def test_a_link_of_6000_characters_is_found(owner):
    link = "https://example.org/?signature=" + "".join(map(str, range(2000)))[:6000]
    annotation = owner.create(annotation_xml(link=link))
    for mode in ("exact", "contains", "starts_with", "ends_with"):
        assert owner.search(link=link, matchMode=mode) == [annotation]
        assert owner.search(link=link + "0", matchMode=mode) == []


@pytest.mark.parametrize(
    ("link", "mode", "found"),
    [
        ("https://example.org/ow", "starts_with", True),
        ("example.org", "starts_with", False),
        ("ht", "starts_with", True),
        ("owls_1", "ends_with", True),
        ("1", "ends_with", True),
        ("owls", "ends_with", False),
        ("org/owl", "contains", True),
        ("org/OWL", "contains", False),
        ("OW", "contains", False),
        ("o%s", "contains", False),
        ("ow_s", "contains", False),
        ("org/owl", "", True),
        ("https://example.org/ow", "", False),
    ],
)
def test_match_modes(owner, link, mode, found):
    annotation = owner.create(annotation_xml(link="https://example.org/owls_1"))
    assert owner.search(link=link, matchMode=mode) == [annotation] * found


@pytest.mark.parametrize(
    ("term", "found"),
    [
        *((term, True) for term in ["STRASSE", "fami\u0301lia", "FAMÍLIA", "教会", "教", "ｆａｍ"]),
        *((term, True) for term in ["100%", "a_b", "%", '"quoted" OR', "c:\\d", "ΟΔΟΣ", "🦉"]),
        *((term, True) for term in ["two words", "'; --", "*", "NEAR(", "IRMAK istanbul"]),
        *((term, False) for term in ["1%0", "a_c", "s_ra", "familia", "straße família", "zz", "z"]),
    ],
)
def test_text_is_found_in_any_case_or_form_and_nothing_in_it_is_special(owner, term, found):
    text = 'Família 教会 100% a_b "quoted" or c:\\d οδός οδος 🦉 two\n  words \'; -- * near('
    text += " ırmak İstanbul"
    annotation = owner.create(annotation_xml("Straße", text))
    owner.create(annotation_xml("", "..."))
    assert owner.search(text=term) == [annotation] * found


@pytest.mark.parametrize(
    "body",
    [
        xml_body('<div title="secret"><p>Bar<b>n</b><!--hidden--> owl</p><p>R&amp;D</p></div>'),
        text_body('<div title="secret">Bar<b>n</b><!--hidden--> owl<p>R&amp;D', "text/html"),
        text_body("<i>" * 3000 + "<style>hidden</style>barn owl</html><p>R&amp;D", "text/html"),
    ],
)
def test_markup_is_not_text(owner, body):
    annotation = owner.create(annotation_xml(body=body))
    for term in ("barn owl", "r&d"):
        assert owner.search(text=term) == [annotation]
    for term in ("secret", "div", "hidden", "amp", "owlr"):
        assert owner.search(text=term) == []


def test_the_index_follows_edits_and_reaches_the_end_of_a_long_body(owner, note):
    owner.put(f"{note}/body", body_xml(text_body("filler " * 30_000 + "nightjar")))
    assert (owner.search(text="nightjar"), owner.search(text="dusk")) == ([note], [])
    assert owner.search(text="filler " * 9_000) == [note]
    owner.delete(note)
    assert owner.search(text="nightjar") == []


def test_access_and_owner_filters(owner, writer, note):
    own = writer.create(annotation_xml())
    readable = owner.create(annotation_xml())
    assert writer.search() == [note, own, readable]
    assert writer.search(access="write") == [note, own]
    assert writer.search(access="owner") == [own]
    assert writer.search(owner=owner.href) == writer.search(owner=owner.id) == [note, readable]
    assert writer.search(owner=id_of(note)) == []


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("after=2020-05-17T11:59:59Z", True),
        ("after=2020-05-17T12:00:00Z", False),
        ("after=2020-05-17&before=2020-05-18", True),
        ("before=2020-05-17", False),
        ("before=2020-05-17T24:00:00", True),
        ("before=2020-05-17%2012:00:00.001", True),
        ("after=2020-05-17T13:30:00+02:00", True),
        ("after=2020-05-17T11:30:00-02:00", False),
        ("after=0001-01-02&before=9999-12-31", True),
        ("modifiedAfter=2021-01-01", True),
        ("modifiedAfter=2999-01-01", False),
    ],
)
def test_dates(owner, note, query, found):
    Annotation.objects.update(created=datetime(2020, 5, 17, 12, tzinfo=UTC))
    assert owner.get(f"annotations?{query}").values("annotationInfo/@href") == [note] * found


@pytest.mark.parametrize(
    "query",
    [
        *("after=yesterday", "before=2020-13-01", "after=0001-01-01T00:00:00%2B14:00"),
        *("access=all", "matchMode=fuzzy", "owner=me", "limit=0", "limit=x", "cursor=1"),
        *("ns=nocolon", "xpath=//[", "xpath=//unbound:a", "xpath=nope()"),
    ],
)
def test_an_invalid_filter_is_named(owner, query):
    reply = owner.get(f"annotations?{query}")
    assert (reply.status, reply.text.startswith(query.partition("=")[0])) == (400, True), reply


@pytest.mark.parametrize("query", ["text=%00%ff", "link=%00%ed%a0%80", "limit=" + "9" * 30])
def test_odd_filter_values_are_harmless(owner, query):
    assert owner.get(f"annotations?{query}").status == 200


def test_wired_markers_unescaped_link_is_tried_whole_first(owner):
    link = "http://example.org/s?a=1&text=C%2B%2B&limit=ten"
    whole = owner.create(annotation_xml(link=link))
    short = owner.create(annotation_xml(link="http://example.org/s?a=1"))

    def found(query):
        return owner.get(f"annotations?link={query}").values("annotationInfo/@href")

    assert found(link) == [whole]
    assert found("http://example.org/s?a=1&text=dusk") == [short]
    assert found("http://example.org/s?a=1&text=dawn") == []
    assert found("http://example.org/s?a=1&after=page2") == []


def test_annotations_with_one_timestamp_are_each_listed_once_whole_or_in_pages(owner, outsider):
    moment = datetime(2020, 1, 1, tzinfo=UTC)
    rows = (
        Annotation(owner=owner.principal, created=moment, public_level=i % 2) for i in range(1200)
    )
    expected = [row.href for row in Annotation.objects.bulk_create(rows) if row.public_level]
    assert outsider.search() == expected

    paged, url = [], "annotations?limit=100&access=read"
    while url:
        reply = outsider.get(url)
        assert len(reply.all("annotationInfo")) == 100
        paged += reply.values("annotationInfo/@href")
        url = reply.headers.get("Link", "").partition(">")[0][1:]
    assert paged == expected


def test_xpath_matches_readable_xml_bodies(owner, reader):
    def create(resource, **options):
        xml = f'<r:RDF xmlns:r="urn:rdf#" xmlns:o="urn:owl#"><o:same r:to="{resource}"/></r:RDF>'
        return owner.create(annotation_xml(body=xml_body(xml), **options))

    first, _, private, last = create("é"), create("x"), create("é", public="none"), create("é")
    owner.create(annotation_xml())
    query = {"ns": ["rd: urn:rdf# ", "owl:urn:owl#"], "xpath": '//owl:same[@rd:to="é"]'}
    assert owner.search(**query) == [first, private, last]
    assert reader.search(**query) == [first, last]
    assert reader.search(**query, limit=1) == [first]
    assert reader.search(xpath="count(//*) > 2") == reader.search(xpath="number('x')") == []


def test_an_xpath_that_runs_on_is_stopped(owner, settings):
    settings.DWAN_XPATH_SECONDS = 1
    owner.create(annotation_xml(body=xml_body(f"<a>{'<b/>' * 500}</a>")))
    reply = owner.get("annotations?xpath=" + "//*[count(" * 6 + "//*" + ")>0]" * 6)
    assert (reply.status, "stopped after 1 second" in reply.text) == (400, True)


@pytest.mark.parametrize(
    ("filters", "sqlite", "postgresql"),
    [
        (Filters(text="nightjar"), "annotation_fts VIRTUAL TABLE INDEX", "annotation_by_text"),
        (Filters(link="nightjar"), "target_fts VIRTUAL TABLE INDEX", "target_by_link"),
        (Filters(link="urn:nightjar"), "target_by_page_and_age", "target_by_page_and_age"),
        (Filters(after=datetime.now(UTC)), "annotation_by_creation", "annotation_by_creation"),
        (Filters(modified_after=datetime.now(UTC)), "annotation_by_change", "annotation_by_change"),
        (Filters(access="owner"), "annotation_owner_id", "annotation_owner_id"),
    ],
)
def test_filters_can_use_their_index(owner, filters, sqlite, postgresql):
    if connection.vendor == "postgresql":
        # The tables are empty, so the planner is told not to walk a table or a whole index.
        connection.cursor().execute(
            "SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off"
        )
    plan = search(owner.principal, filters).explain()
    assert {"sqlite": sqlite, "postgresql": postgresql}[connection.vendor] in plan
