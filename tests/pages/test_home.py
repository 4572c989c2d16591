from datetime import UTC, datetime

import pytest

from annotations.models import Annotation
from tests.support.documents import annotation_xml, id_of
from tests.support.pages import browse


def headlines(page):
    return page.texts(".entries h2")


def test_an_empty_installation_says_what_to_do_next(anonymous, request):
    assert "one-time link" in browse(anonymous)
    assert "dwan demo" in browse(request.getfixturevalue("administrator"))


@pytest.fixture
def notebook(owner, reader):
    reader.create(annotation_xml("Émus", "They run.", link="https://www.birds.example/emu"))
    Annotation.objects.update(created=datetime(2020, 5, 17, tzinfo=UTC))
    owner.create(annotation_xml("Wrens", public="none", rows={reader.href: "read"}))
    owner.create(annotation_xml("Secret", public="none"))
    owner.create(annotation_xml("crows"))
    notebook = owner.create_notebook(rows={reader.href: "read"})
    owner.create(annotation_xml("Ducks"), notebook)
    return notebook


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, "Ducks crows Wrens Émus"),
        ({"sort": "oldest"}, "Émus Wrens crows Ducks"),
        ({"sort": "headline"}, "crows Ducks Émus Wrens"),
        ({"q": "RUN"}, "Émus"),
        ({"q": "http://www.birds.example/emu#top"}, "Émus"),
        ({"q": "secret"}, ""),
        ({"show": "mine"}, "Émus"),
        ({"show": "shared"}, "Ducks Wrens"),
        ({"site": "Birds.example"}, "Émus"),
        ({"since": "2020-05-17", "until": "2020-05-17"}, "Émus"),
        ({"since": "2020-05-18", "until": "9999-12-31"}, "Ducks crows Wrens"),
        ({"since": "0001-01-01", "until": "2020-05-16"}, ""),
    ],
)
def test_search_filters_and_order(reader, notebook, fields, expected):
    assert headlines(browse(reader, "/annotations").press("Search", **fields)) == expected.split()


def test_the_notebook_filter_is_for_its_readers(reader, outsider, notebook):
    assert headlines(browse(reader, notebook).follow("Search in this notebook")) == ["Ducks"]
    assert browse(outsider, f"/?notebook={id_of(notebook)}").status == 400


@pytest.mark.parametrize(
    "query", ["since=soon", "page=-1", "page=" + "9" * 30, "sort=x", "show=%00"]
)
def test_a_bad_filter_is_explained(reader, notebook, query):
    page = browse(reader, f"/?{query}")
    assert (page.status, bool(page.texts(".errorlist"))) == (400, True)


def test_paging_keeps_the_search(owner):
    for number in range(27):
        owner.create(annotation_xml(f"Owl {number}", "x"))
        owner.create(annotation_xml("Lark", "x"))
    second = browse(owner, "/?q=owl").follow("Next")
    assert (headlines(second), "Next" in second) == (["Owl 1", "Owl 0"], False)
    assert len(headlines(second.follow("Previous"))) == 25
