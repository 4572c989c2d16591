import pytest

from annotations.models import Annotation, Revision, Target
from tests.support.client import group_of
from tests.support.documents import (
    COLTIME,
    LINK,
    SPAN,
    annotation_xml,
    body_xml,
    target_xml,
    text_body,
    xml_body,
)
from tests.support.pages import browse

ATTACK = "<script>alert(1)</script><img src=x onerror=alert(1)>"

FOREIGN = "//script[not(starts-with(@src, '/annotator/site/'))] | //img | //@onerror"


def shown(owner, body):
    return browse(owner, owner.create(annotation_xml(body=body)))


@pytest.mark.parametrize(
    ("body", "selector", "text"),
    [
        (text_body("a *b* <c>"), ".note p", "a *b* <c>"),
        (text_body("a *b*", "text/x-markdown"), ".note em", "b"),
        (text_body("<p>a <b>b</b>", "text/html; charset=utf-8"), ".note b", "b"),
        (xml_body(SPAN.format("")), "blockquote", "at dusk"),
        (xml_body(COLTIME), ".note", "Tone"),
        (xml_body(COLTIME), ".card small", "At 0.500–1.500 s, tier Gloss A"),
        (xml_body('<a xmlns="urn:a">b</a>'), ".note pre", '<a xmlns="urn:a">b</a>'),
    ],
)
def test_each_kind_of_body_is_shown_in_its_way(owner, body, selector, text):
    assert shown(owner, body).texts(selector)[0] == text


def test_a_spans_colour_is_kept_and_nothing_else_of_its_style(owner):
    style = "color:red;background-color:rgb(255,204,0);}&lt;/style&gt;"
    page = shown(owner, xml_body(SPAN.format(style)))
    assert page.texts("style") == ["main { --mark: rgb(255,204,0); }"]
    assert (
        f"'nonce-{page.root.find('.//style').get('nonce')}'"
        in page.headers["Content-Security-Policy"]
    )


@pytest.mark.parametrize("media_type", ["text/plain", "text/markdown", "text/html"])
def test_users_text_stays_text_on_every_page(owner, administrator, media_type):
    text = (
        ATTACK
        + '<a href="javascript:alert(1)">x</a> [x](javascript:alert(1)) ![x](http://x.example/)'
    )
    targets = [
        target_xml(link, version=ATTACK)
        for link in (" JavaScript:alert(1)", "data:text/html,x", ATTACK)
    ]
    note = owner.create(annotation_xml(ATTACK, body=text_body(text, media_type), targets=targets))
    notebook = owner.create_notebook(ATTACK)
    owner.file(notebook, note)
    browse(owner, "/profile").press("Save", name=ATTACK, institution=ATTACK)
    parts = (
        "",
        "/edit",
        "/history",
        "/permissions",
        "/delete",
        f"/history/{Revision.objects.get().pk}",
    )
    for url in (
        "/",
        "/annotations",
        "/?q=script",
        "/documents?q=script",
        "/tags",
        "/notebooks",
        notebook,
        f"{notebook}/permissions",
        *(note + part for part in parts),
    ):
        page = browse(owner, url)
        assert (page.status, page.root.xpath(FOREIGN)) == (200, []), url
        assert all(href.startswith(("/", "#", "http")) for href in page.root.xpath("//@href"))
        assert "default-src 'none'" in page.headers["Content-Security-Policy"]


def test_the_form_creates_a_private_annotation_with_several_targets(owner, outsider):
    form = browse(owner).follow("New annotation")
    form = form.press(
        "Add another target", headline="Two", text="a\r\nb", link=LINK, quote="at dusk, well-fed"
    )
    assert not Annotation.objects.exists()
    page = form.press("Create the annotation", link=["example.org/owls", "urn:second"])
    assert page.texts("blockquote") == ["at dusk, well-fed"]
    stored = owner.get(f"/api{page.url}")
    assert stored.values("link") == [f"{LINK}#:~:text=at%20dusk%2C%20well%2Dfed", "urn:second"]
    assert stored.value("textBody/body") == "a\nb"
    assert browse(outsider, page.url).status == 403


def test_a_refused_form_keeps_what_was_typed(owner):
    page = browse(owner, "/annotations/new").press("Create the annotation", text="Long thoughts")
    assert (page.status, "at least one target" in page, page.texts("textarea")) == (
        400,
        True,
        ["Long thoughts"],
    )


def test_an_edit_keeps_targets_copies_and_whatever_was_not_touched(owner, writer, rows):
    targets = [target_xml("urn:a\nb", version="1"), target_xml("urn:gone")]
    note = owner.create(annotation_xml("Two\nlines", targets=targets, public="none", rows=rows))
    kept, gone = owner.get(note).values("targetInfo/@href")
    cached = owner.upload(kept)
    page = browse(writer, f"{note}/edit").press(
        "Save changes", text="New", link="urn:new", remove=gone[-36:]
    )
    stored = owner.get(note)
    assert (stored.value("headline"), stored.values("link")) == (
        "Two\nlines",
        ["urn:a\nb", "urn:new"],
    )
    assert (stored.rows, page.root.xpath("//a[. = 'Cached copy']/@href")) == (
        rows,
        [cached[4:]],
    )


def test_editing_a_clients_note_keeps_its_wrapping(owner):
    for xml, kept in [(SPAN.format("color:red"), 'style="color:red">a &lt; b<'), (COLTIME, "AB<")]:
        page = shown(owner, xml_body(xml)).follow("Edit").press("Save changes", text="a < b")
        stored = owner.get(f"/api{page.url}").text
        assert (page.texts(".note"), kept in stored, "2020-01-01" in stored) == (
            ["a < b"],
            True,
            False,
        )
    assert "not well-formed" in shown(owner, xml_body("<a/>")).follow("Edit").press(
        "Save changes", text="<a>"
    )


def test_an_edit_over_a_newer_one_warns_and_loses_neither_text(owner, writer, note):
    mine = browse(owner, f"{note}/edit")
    writer.put(f"{note}/body", body_xml(text_body("Theirs")))
    warning = mine.press("Save changes", text="Mine")
    assert (warning.status, "Writer saved a newer version" in warning) == (409, True)
    assert ("Theirs" in warning, warning.texts("textarea")) == (True, ["Mine"])
    assert owner.get(note).value("textBody/body") == "Theirs"
    warning.press("Save changes")
    assert owner.get(f"{note}/history").values("textBody/body")[1:] == ["Theirs", "Mine"]


def test_a_note_that_can_no_longer_be_saved_is_handed_back(owner, writer, note):
    form = browse(writer, f"{note}/edit")
    browse(owner, note).follow("Delete").press("Delete the annotation")
    page = form.press("Save changes", text="An hour's work")
    assert (page.status, page.texts("textarea")) == (404, ["An hour's work"])


def test_a_reply_has_its_parents_audience_and_only_its_author_edits_it(
    owner, writer, reader, outsider, note, request
):
    through_notebook = request.getfixturevalue("administrator")
    through_notebook.principal.is_admin = False
    through_notebook.principal.save()
    owner.file(owner.create_notebook(rows={group_of(through_notebook).href: "read"}), note)
    browse(reader, note).press("Reply", text="Are you *sure*?")
    (reply,) = reader.search(access="owner")
    for caller in (owner, writer, through_notebook):
        assert browse(caller, note).texts(".reply em") == ["sure"]
        assert browse(caller, f"{reply}/edit").status == 403
    assert outsider.get(reply).status == 403


def test_a_thread_is_nested_and_hides_what_the_visitor_cannot_read(owner, reader, note):
    first = reader.create(annotation_xml(text="First", link=note))
    reader.create(annotation_xml(text="Hidden", link=note, public="none"))
    reader.create(annotation_xml(text="Second", link=note))
    owner.create(annotation_xml(text="Answer", link=first))
    owner.put(note, annotation_xml(link=first))  # A ring.
    page = browse(owner, note)
    assert page.texts(".reply .note") == ["First", "Answer", "Second"]
    assert page.texts(".depth-1 .note") == ["Answer"]


def test_a_reply_does_not_give_away_its_parent(reader, outsider, note):
    page = browse(outsider, reader.create(annotation_xml("Mine", link=note)))
    assert ("you cannot read" in page, "Owls" in page) == (True, False)


def test_the_history_says_who_changed_what(owner, writer, outsider, note):
    writer.put(note, annotation_xml("Owls", "They hunt at dawn.", link="urn:other"))
    browse(owner, f"{note}/permissions").press("Add", who="outsider")
    page = browse(writer, f"{note}/history")
    sharing, edit, creation = page.texts("li.card")
    assert "Owner changed the sharing" in sharing
    assert "Outsider can read." in sharing
    assert "Writer edited it" in edit
    assert f"Removed the target {LINK}" in edit
    assert (page.texts("del"), page.texts("ins")[0], "Owner wrote it" in creation) == (
        ["dusk"],
        "dawn",
        True,
    )


def test_restoring_brings_back_the_text_the_targets_and_their_copies(owner, writer, reader, note):
    before = owner.get(note)
    cached = owner.upload(owner.target_of(note))
    owner.put(note, annotation_xml("Other", "Other", link="urn:other"))
    browse(writer, f"{note}/history").press("Restore")
    after = reader.get(note)
    for part in ("headline", "textBody/body", "targetInfo/@href"):
        assert after.value(part) == before.value(part)
    assert reader.get(f"{cached}/stream").status == 200
    assert len(owner.get(f"{note}/history").all("historyRecord")) == 3


def test_deleting_a_version_needs_all_and_leaves_no_trace_of_it(owner, writer, note):
    browse(owner, f"{note}/permissions").press("Save", public="read")
    owner.put(note, annotation_xml("Other", "Other", link="urn:other"))
    old = browse(owner, f"{note}/history").follow("View or delete")
    assert browse(writer).visitor.forge(old.url, action="delete").status == 403
    current = f"{note[4:]}/history/{Revision.objects.latest('pk').pk}"
    assert old.visitor.forge(current, action="delete").status == 400
    assert "This version was deleted" in old.press("Delete it for good")
    assert "dusk" not in str(list(Revision.objects.values()))
    assert [target.link for target in Target.objects.all()] == ["urn:other"]


@pytest.mark.parametrize(
    ("part", "least"),
    [
        ("", "reader"),
        ("/permissions", "reader"),
        ("/edit", "writer"),
        ("/history", "writer"),
        ("/delete", "manager"),
    ],
)
def test_each_page_asks_for_its_level(request, note, anonymous, part, least):
    roles = ["outsider", "reader", "writer", "manager"]
    statuses = [browse(request.getfixturevalue(role), note + part).status for role in roles]
    assert statuses == [403 if i < roles.index(least) else 200 for i in range(4)]
    assert browse(anonymous, note + part).url.startswith("/login?next=")


def test_a_browser_that_opens_the_href_is_sent_to_the_page(owner, anonymous, note):
    for caller in (owner, anonymous):
        assert caller.get(note, Accept="text/html,*/*;q=0.8").headers["Location"] == note[4:]
    java = {"Accept": "text/html, image/gif, */*; q=.2", "User-Agent": "Java/17"}
    assert owner.get(note, **java).value("headline") == "Owls"
