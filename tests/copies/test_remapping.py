import json

import pytest

from bench.remapping import real_revisions, score
from bench.remapping_cases import KINDS, generate, is_right
from cache_store.formats.html.markup import decode_page, parse_html
from cache_store.remapping.page_text import HtmlText
from tests.support.documents import LINK, annotation_xml, xml_body
from tests.support.passages import PARAGRAPHS, REVISED, annotate, as_html, quoting, remap
from tests.support.shared_data import SHARED, needs_shared_data

OLD, NEW = "\n".join(PARAGRAPHS), "\n".join(REVISED)
COPIES = {"text/html": as_html(PARAGRAPHS), "text/plain": OLD, None: None}


def with_copy(caller, annotation, content=COPIES["text/html"], media_type="text/html"):
    if media_type:
        caller.upload(
            caller.target_of(annotation),
            content if isinstance(content, bytes) else content.encode(),
            media_type,
        )
    return annotation


@pytest.mark.parametrize("media_type", COPIES)
@pytest.mark.parametrize("page", [{"text": NEW}, {"html": as_html(REVISED)}], ids=["text", "html"])
def test_a_moved_a_reworded_and_a_deleted_passage(owner, media_type, page):
    quotes = ("the meeting closed", "northern marsh", "accepted the offer", "farmer objected")
    hrefs = [
        with_copy(owner, annotate(owner, quoting(q)), COPIES[media_type], media_type)
        for q in quotes
    ]
    results = remap(owner, **page)
    assert [result["annotation"] for result in results] == hrefs
    assert [(result["status"], result["exact"]) for result in results] == [
        ("intact", "the meeting closed"),
        ("intact", "northern marsh"),
        ("changed", "refused the offer"),
        ("orphaned", None),
    ]
    assert all(NEW[r["start"] : r["end"]] == r["exact"] for r in results[:3])
    assert (results[2]["original"], bool(results[3]["cached"])) == (quotes[2], bool(media_type))


@pytest.mark.parametrize(
    ("selector", "exact"),
    [
        ({"type": "TextPositionSelector", "start": 4, "end": 11}, "council"),
        ({"type": "CssSelector", "value": "#a > p:last-child"}, PARAGRAPHS[3]),
        (
            {
                "type": "XPathSelector",
                "value": "/html/body/div/p[1]",
                "refinedBy": {"type": "TextPositionSelector", "start": 5, "end": 9},
            },
            "ounc",
        ),
        ({"type": "TextQuoteSelector", "exact": "accepted"}, "refused"),
        ({"type": "TextQuoteSelector", "exact": "reed beds.After a"}, "reed beds.\nAfter a"),
        (
            [
                {"type": "TextQuoteSelector", "exact": "the"},
                {"type": "TextPositionSelector", "start": 51, "end": 54},
            ],
            "the",
        ),
        ({"type": "TextQuoteSelector", "exact": "", "prefix": None}, None),
        ({"type": "TextPositionSelector", "start": None, "end": None}, None),
        ({"type": "TextPositionSelector", "start": 0, "end": 10**30}, None),
        ({"type": "CssSelector", "value": "p:::"}, None),
        ({"type": "XPathSelector", "value": "//*[count(//*)]"}, None),
        ({"type": "RangeSelector"}, None),
    ],
)
def test_each_kind_of_selector_is_found_in_the_copy_or_orphaned(owner, selector, exact):
    with_copy(owner, annotate(owner, selector))
    (result,) = remap(owner, text=NEW)
    assert (result["exact"], result["status"] == "orphaned") == (exact, exact is None)


def test_wired_markers_pointer_counts_utf16_in_the_tree_that_a_browser_builds(owner):
    def point(offset):
        return f"""string-range(//table[@id="t"]/tbody[1]/tr[1]/td[1]/text()[2],'',{offset})"""

    link = f"{LINK}#xpointer(start-point({point(5)})/range-to({point(13)}))"
    span = '<span xmlns="http://www.w3.org/1999/xhtml" title="My own title">Note</span>'
    page = '<table id="t"><tr><td>Seen:<br>🦉🦉 two owls by the old barn at dusk</table>'
    with_copy(owner, owner.create(annotation_xml(link=link, body=xml_body(span))), page)
    (result,) = remap(owner, html=f"<h1>🦉</h1>{page}")
    assert (result["exact"], result["start"]) == ("two owls", len("🦉\nSeen:\n🦉🦉 "))


@pytest.mark.parametrize(
    ("encoding", "declaration", "text"),
    [
        ("euc-jp", '<meta charset="EUC-JP">', "フクロウは夜に狩りをする"),
        (
            "cp949",
            '<meta http-equiv="Content-Type" content="text/html; charset=euc-kr">',
            "똠 올빼미는 밤에 사냥한다",
        ),
        ("cp1252", '<?xml version="1.0" encoding="ISO-8859-1"?>', "Käuze jagen – nachts"),
        ("cp1252", '<!-- <meta charset="koi8-r"> -->', "Käuze jagen nachts"),
        ("utf-16", "", "Käuze jagen nachts"),
        ("utf-8", '<meta charset="latin1">', "Käuze jagen nachts"),
    ],
)
def test_a_copy_is_read_in_its_encoding(owner, encoding, declaration, text):
    annotation = annotate(owner, {"type": "TextPositionSelector", "start": 0, "end": 4})
    with_copy(owner, annotation, f"{declaration}<p>{text}".encode(encoding))
    assert remap(owner, text=text)[0]["exact"] == text[:4]


def test_only_readable_targets_that_point_at_text_are_answered_and_nothing_is_stored(owner, reader):
    shown = annotate(owner, quoting("council"))
    annotate(owner, quoting("council"), query="?public=none")
    annotate(owner, quoting("council"), link=f"{LINK}/other")
    annotate(owner, {"type": "FragmentSelector", "value": "xywh=1,1,1,1"})
    owner.create(annotation_xml())
    before = owner.get(shown).content
    assert [
        r["annotation"] for r in remap(reader, f"{LINK}?utm_source=x#top", text="\0\ud83e" + NEW)
    ] == [shown]
    assert (owner.get(shown).content, owner.search(status="intact")) == (before, [])


def test_an_unusable_copy_falls_back_on_the_quote(owner):
    for content, media_type in (
        (b"<div>" * 20_000, "text/html"),
        (b"PK", "application/zip"),
        (b"x", "text/html"),
    ):
        with_copy(owner, annotate(owner, quoting("northern marsh")), content, media_type)
    assert [result["status"] for result in remap(owner, text=NEW)] == ["intact"] * 3


@pytest.mark.parametrize(
    "sent",
    [
        [],
        {"text": ""},
        {"link": LINK},
        {"link": LINK, "text": 1},
        {"link": LINK, "text": "", "html": ""},
    ],
)
def test_a_bad_request_says_what_to_send(owner, sent):
    reply = owner.post("remap", json.dumps(sent), "application/json")
    assert (reply.status, reply.text.startswith("Send")) == (400, True)


def test_the_answer_is_xml_when_asked(owner):
    annotate(owner, quoting("council"))
    reply = owner.post(
        "remap", json.dumps({"link": LINK, "text": ""}), "application/json", Accept="text/xml"
    )
    assert "<status>orphaned</status>" in reply.text


def test_a_long_passage_is_found_by_its_ends(owner):
    revision = generate("moved", 1)
    passage = revision.old[2000:6000]
    new = "Preface.\n" + revision.old[:4000] + " and more " + revision.old[4000:]
    with_copy(owner, annotate(owner, quoting(passage, revision.old)), revision.old, "text/plain")
    (result,) = remap(owner, text=new)
    assert (result["status"], is_right((result["start"], result["end"]), (2009, 6019))) == (
        "changed",
        True,
    )


@pytest.mark.parametrize("kind", KINDS)
def test_the_bar_is_met_on_generated_pages(kind):
    counts = score([generate(kind, seed) for seed in range(4)])
    assert counts["found"] >= 0.99 * counts["surviving"]
    assert counts["misplaced"] <= 0.01 * counts["cases"]


@needs_shared_data
def test_the_bar_is_met_on_real_pages_and_our_text_is_theirs():
    revisions = real_revisions(SHARED / "pages")
    counts = score(revisions)
    assert (counts["found"], counts["misplaced"]) == (counts["surviving"], 0)
    assert score(revisions, with_copy=False)["misplaced"] <= 0.01 * counts["cases"]
    for path in (SHARED / "pages").glob("*/old.html"):
        ours = HtmlText(parse_html(decode_page(path.read_bytes()))).squeezed
        assert ours == "".join(path.with_suffix(".txt").read_text().split())


@pytest.mark.parametrize("gap", ["\n", " "])
@pytest.mark.parametrize("deleted", range(8))
def test_a_deleted_line_is_not_found_in_its_look_alike(owner, gap, deleted):
    lines = [f"Room {number}: booked by the history department until noon." for number in range(8)]
    old = gap.join(lines)
    for number in range(8):
        start = old.index(lines[number]) + 8
        position = {"type": "TextPositionSelector", "start": start, "end": start + 32}
        with_copy(owner, annotate(owner, position), old, "text/plain")
    new = gap.join(lines[:deleted] + lines[deleted + 1 :])
    expected = [new.find(line) + 8 if line in new else None for line in lines]
    assert [result["start"] for result in remap(owner, text=new)] == expected


@pytest.mark.parametrize(
    ("old", "quote", "new", "media_type", "outcome"),
    [
        ("Hello world", "world", "Hello world!", "text/plain", ("intact", "world")),
        (
            "Le café a fermé hier.",
            "café",
            "Le cafe\u0301 a ferme\u0301 hier.",
            "text/plain",
            ("intact", "cafe\u0301"),
        ),
        (
            "The fine is 100 euros a day.",
            "is 100",
            "The fine is 1000 euros a day.",
            None,
            ("changed", "is 1000"),
        ),
        (
            "The toy is safe for children.",
            "safe for",
            "The toy is unsafe for children.",
            None,
            ("changed", "unsafe for"),
        ),
        (
            "<script/><p>Owls hunt</p>",
            "Owls",
            "Owls hunt",
            "application/xhtml+xml",
            ("intact", "Owls"),
        ),
    ],
)
def test_small_differences(owner, old, quote, new, media_type, outcome):
    with_copy(owner, annotate(owner, quoting(quote, old)), old, media_type)
    (result,) = remap(owner, text=new)
    assert ((result["status"], result["exact"]), bool(result["cached"])) == (
        outcome,
        bool(media_type),
    )


@pytest.mark.parametrize("media_type", ["text/html", None])
@pytest.mark.parametrize("hiding", ["hidden", 'style="display: none"', 'class="aside"'])
def test_a_quote_is_intact_with_or_without_the_words_that_a_page_hides(owner, hiding, media_type):
    words = "[the clerk is to check this with the warden]"
    page = "<style>@media screen { p > .aside { display:none } }</style>" + as_html(PARAGRAPHS)
    page = page.replace("accepted", f"accepted <span {hiding}>{words}</span>")
    with_copy(owner, annotate(owner, quoting("members accepted the offer")), media_type=media_type)
    whole = OLD.replace("accepted", f"accepted {words}")
    with_copy(owner, annotate(owner, quoting("warden] the offer", whole)), page, media_type)
    assert [(result["status"], result["exact"]) for result in remap(owner, html=page)] == [
        ("intact", "members accepted the offer"),
        ("intact", "warden] the offer"),
    ]
