"""An operator who has copied the released templates of the viewers, and changed them."""

import shutil

import pytest

from tests.support.documents import annotation_xml, id_of, png
from tests.support.pages import browse
from tests.support.passages import PARAGRAPHS, annotate, as_html, quoting
from tests.support.release import released_tree
from tests.support.timed import Elan, eaf


@pytest.fixture(autouse=True)
def overrides(settings, tmp_path):
    folder = tmp_path / "templates"
    for app in ("annotator", "cache_store"):
        shutil.copytree(released_tree() / "templates" / app, folder / app)
    (engine,) = settings.TEMPLATES
    settings.DWAN_TEMPLATE_DIRS = [folder]
    settings.TEMPLATES = [engine | {"DIRS": [folder, *engine["DIRS"]]}]


def test_a_page_is_read_and_annotated_in_their_two_pages(owner):
    note = annotate(owner, quoting("northern marsh"))
    page = browse(owner, owner.upload(owner.target_of(note), as_html(PARAGRAPHS).encode()))
    assert page.texts("article blockquote") == ["northern marsh"]
    annotating = page.follow("Annotate this copy")
    assert "Just view it" in annotating
    assert PARAGRAPHS[0] in browse(owner, annotating.root.get_element_by_id("copy").get("data-src"))


def test_an_image_has_its_regions(owner):
    note = owner.create(annotation_xml(link="urn:map#xywh=1,2,3,4"))
    page = browse(owner, owner.upload(owner.target_of(note), png(40, 30), "image/png"))
    assert page.root.xpath("//svg/@viewbox | //rect/@width") == ["0 0 40 30", "3"]


def test_a_transcription_takes_comments_in_their_form(owner, note):
    cached = owner.upload(owner.target_of(note), eaf())
    page = browse(owner, f"/annotator/copy/{id_of(cached)}")
    page = page.press("Add the comment", text="Tone?", start="1")
    assert ("Tone?" in page.texts("article .note"), page.root.xpath("//iframe")) == (True, [])
    assert Elan.of(owner).poll()["Tone?"]["place"] == "t=1.000"
