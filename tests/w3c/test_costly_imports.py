"""An import needs no more memory than its largest annotation."""

import io
import json
import tracemalloc

import pytest

from annotations.transfer.importing import files
from annotations.transfer.importing.run import Import
from dwan_wire.errors import Refusal
from dwan_wire.xml.streaming import XmlStream
from tests.support.documents import annotation_xml
from tests.support.w3c import web_annotation

LIMIT = 100_000


@pytest.fixture
def run(owner, settings):
    settings.DWAN_MAX_DOCUMENT_BYTES = LIMIT

    def import_file(text):
        job = Import(owner.principal)
        list(job.run(io.BytesIO(text.encode())))
        return job

    return import_file


def test_elements_between_annotations_are_forgotten(run, monkeypatch):
    sizes = []

    class Watched(XmlStream):
        def drop(self, element):
            if element.tag.endswith("annotation"):
                sizes.append(sum(1 for _ in element.getroottree().iter()))
            super().drop(element)

    monkeypatch.setattr(files, "XmlStream", Watched)
    job = run(f"<all>{'<row><a>1</a></row>' * 50_000}{annotation_xml()}</all>")
    assert (job.added, sizes[0] < 100) == (1, True)


@pytest.mark.parametrize(
    "file",
    [
        f"<all>{annotation_xml(text='x' * (LIMIT + 1))}{annotation_xml()}</all>",
        json.dumps([web_annotation(body=[{}] * LIMIT), web_annotation()]),
    ],
    ids=["xml", "json"],
)
def test_an_annotation_over_the_limit_is_refused_alone(run, file):
    job = run(file)
    assert (job.added, job.refused, "DWAN_MAX_DOCUMENT_BYTES" in job.problems[0]) == (1, 1, True)


@pytest.mark.parametrize(
    "file",
    [annotation_xml(text="x" * 5 * LIMIT), json.dumps(web_annotation(bodyValue="x" * 5 * LIMIT))],
    ids=["xml", "json"],
)
def test_a_text_far_over_the_limit_is_not_read_to_its_end(run, file):
    with pytest.raises(Refusal, match="DWAN_MAX_DOCUMENT_BYTES"):
        run(file)


def test_what_is_over_the_limit_is_not_kept_meanwhile(run, settings):
    settings.DWAN_MAX_DOCUMENT_BYTES = 1000
    file = json.dumps({"structures": ["b" * 900] * 4000, "items": [web_annotation()]})
    run(json.dumps(web_annotation(bodyValue="The first import loads modules")))
    tracemalloc.start()
    try:
        assert run(file).added == 1
        assert tracemalloc.get_traced_memory()[1] < 1.7 * len(file)
    finally:
        tracemalloc.stop()


def test_all_refusals_are_counted_and_the_first_explained(run):
    job = run(json.dumps([7] * 3000))
    assert (job.summary, len(job.problems)) == ("0 imported, 0 already there, 3000 refused.", 1000)


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        (f'a="{"x" * 190_000}"', "DWAN_MAX_DOCUMENT_BYTES"),
        (" ".join(f'a{number}=""' for number in range(2000)), "attributes"),
    ],
    ids=["long", "many"],
)
def test_the_elements_around_an_annotation_cannot_pile_up(run, attributes, cause):
    with pytest.raises(Refusal, match=cause):
        run(f"<g {attributes}><x/>" * 20 + annotation_xml() + "</g>" * 20)
