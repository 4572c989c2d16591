import json

import pytest

from annotations.models import Annotation
from tests.support.documents import LINK, annotation_xml, id_of, zipped
from tests.support.pages import browse, framed
from tests.support.passages import PARAGRAPHS, annotate, as_html, quoting

SAVED = {
    "saved/index.html": '<link rel="stylesheet" href="a b/s.css">' + as_html(PARAGRAPHS),
    "saved/a b/s.css": "p{color:teal}",
}


@pytest.mark.parametrize(
    ("content", "media_type", "also"),
    [
        (as_html(PARAGRAPHS).replace("northern", "<b>northern</b>").encode(), "text/html", "<b>"),
        (("<b>" + "\r\n".join(PARAGRAPHS)).encode("utf-16"), "text/plain", "&lt;b&gt;"),
        (f"<minutes>{PARAGRAPHS[0]}</minutes>".encode(), "application/xml", "&lt;minutes&gt;"),
        (zipped(**SAVED), "application/zip", "color:teal"),
    ],
    ids=["html", "text", "xml", "zip"],
)
def test_readable_passages_are_marked_in_their_colours_even_where_they_overlap(
    owner, reader, content, media_type, also
):
    first = annotate(
        owner, quoting("the northern marsh"), stylesheet={"value": ".a { background: pink }"}
    )
    cached = owner.upload(owner.target_of(first), content, media_type)
    annotate(reader, quoting("marsh and its"))
    annotate(owner, quoting("council"), query="?public=none", label="Secret")
    page = framed(reader, cached)
    marked = {
        colour: "".join(
            mark.text_content() for mark in page.root.xpath(f"//mark[@style='--dwan: {colour}']")
        )
        for colour in ("pink", "#f3cb52")
    }
    assert marked == {"pink": "the northern marsh", "#f3cb52": "marsh and its"}
    assert (PARAGRAPHS[0] in page, also in page.source, "Secret" in page.source) == (
        True,
        True,
        False,
    )
    assert "by Owner" in browse(reader, cached)
    assert "Secret" not in browse(reader, cached)


def test_the_viewer_follows_the_access_rule(owner, outsider, anonymous, note):
    cached = owner.upload(owner.target_of(note))
    for part in ("", "/document", "/file"):
        assert browse(outsider, cached + part).status == 403
    assert browse(anonymous, cached).url.startswith("/login")
    assert "no copy of this page" in browse(outsider, f"/versions?link={LINK}")
    Annotation.objects.update(published=True)
    assert "Owls" in framed(anonymous, cached)


@pytest.mark.parametrize(
    ("content", "media_type", "said"),
    [
        (b"%PDF", "application/pdf", "not shown here"),
        (b"PK", "application/zip", "cannot be read"),
        (zipped(a="x"), "application/zip", "no HTML page"),
        (zipped(**{"a.html": bytes(31 * 2**20)}), "application/zip", "DWAN_MAX_PAGE_BYTES"),
        (b"\x89PNG\r\n\x1a\n", "image/png", "Cached copy"),
    ],
    ids=range(5),
)
def test_what_cannot_be_shown_is_explained(owner, content, media_type, said):
    cached = owner.upload(owner.target_of(owner.create(annotation_xml())), content, media_type)
    page = browse(owner, cached)
    assert (page.status, said in page) == (200, True)


def test_the_old_addresses_lead_to_the_reader(owner, note):
    cid = id_of(owner.upload(owner.target_of(note)))
    assert browse(owner, f"/annotator/copy/{cid}").url == f"/cached/{cid}"
    assert "Owls" in browse(owner, f"/annotator/copy/{cid}/document")


def test_the_sidebar_gets_a_copys_notes_even_where_they_have_no_link(owner, outsider):
    mine = annotate(owner, quoting("northern marsh"), link="", query="?public=none")
    annotate(owner, quoting("council"), link="")
    cid = id_of(owner.upload(owner.target_of(mine), as_html(PARAGRAPHS).encode()))
    asked = json.dumps({"link": "urn:x", "copy": cid, "text": "\n".join(PARAGRAPHS)})
    page, places = (
        owner.post(f"annotator/{route}", asked, "application/json").json
        for route in ("page", "places")
    )
    assert [note["id"] for note in page["notes"]] == [id_of(mine)]
    assert [found["exact"] for found in places["results"]] == ["northern marsh"]
    for route in ("page", "places"):
        assert outsider.post(f"annotator/{route}", asked, "application/json").status == 403
