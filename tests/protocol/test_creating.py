"""A new annotation is worked out before its transaction, and answered without reading it back."""

import json

import pytest

from annotations.models import Annotation
from annotations.services import content
from tests.support.documents import LINK, annotation_xml, target_xml
from tests.support.w3c import CONTAINER, JSON_LD, post, web_annotation


@pytest.mark.parametrize("count", [1, 3, 12])
def test_the_answer_to_a_new_web_annotation_is_what_is_then_read(owner, count):
    selector = {"type": "TextQuoteSelector", "exact": "the reeds"}
    targets = [{"source": f"{LINK}/{n}", "selector": selector} for n in range(count)]
    tags = [{"purpose": "tagging", "value": tag} for tag in ("owls", "dusk")]
    created = owner.post(CONTAINER, json.dumps(web_annotation(target=targets, body=tags)), JSON_LD)
    read = owner.get(created.headers["Location"])
    assert (created.json, created.headers["ETag"]) == (read.json, read.headers["ETag"])
    assert post(owner, web_annotation())["id"] not in owner.get(f"{CONTAINER}?q=tag:dusk").text
    assert created.json["id"] in owner.get(f"{CONTAINER}?q=tag:dusk reeds").text


@pytest.mark.django_db(transaction=True)
def test_a_target_that_goes_just_before_the_transaction_is_made_anew(owner, monkeypatch):
    former = owner.target_of(owner.create(annotation_xml()))
    wording_of = content.wording_of

    def delete_meanwhile(*arguments):
        Annotation.objects.all().delete()
        return wording_of(*arguments)

    monkeypatch.setattr(content, "wording_of", delete_meanwhile)
    target = owner.target_of(owner.create(annotation_xml(targets=[target_xml(href=former)])))
    assert (owner.get(former).status, owner.get(target).value("link")) == (404, LINK)
