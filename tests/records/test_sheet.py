"""A record's page, its images, and regions of them as evidence."""

import io

import pytest
from django.test import Client
from PIL import Image

from cache_store.models import CachedRepresentation
from records.models import RecordImage
from tests.support.documents import id_of, png
from tests.support.library import highlight
from tests.support.pages import browse
from tests.support.records import RENAMING, abcd, decide, details, propose, send_json, unit


def pictured(link):
    image = f"<MultiMediaObject><FileURI>{link}</FileURI></MultiMediaObject>"
    return abcd(unit(more=f"<MultiMediaObjects>{image}</MultiMediaObjects>"))


@pytest.fixture
def record(outsider, site):
    site["/sheet.png"] = ("image/png", png(400, 600))
    return outsider.post("records", pictured(f"{site.url}/sheet.png")).json["records"][0]


def size_at(caller, url):
    browse(caller, "/records")
    reply = caller.visitor.client.get(url, follow=True)
    assert reply.status_code == 200, reply.content
    return Image.open(io.BytesIO(reply.content)).size


def image_on(page):
    return page.root.find(".//figure//img").get("src")


def test_each_value_has_its_pending_corrections_and_a_way_to_correct_it(
    record, owner, reader, administrator
):
    note = propose(owner, [record["uri"]])
    propose(owner, [record["uri"]], RENAMING | {"value": "Bellis secreta"}, publish=False)
    page = browse(reader, record["cached"])
    assert page.texts(".determinations .grow") == ["Bellis perennis L.", "Aster prior"]
    assert page.texts(".proposed") == ["proposed Bellis sylvestris Cirillo by Owner"]
    assert "Bellis secreta" in browse(owner, record["cached"])
    editor = page.follow("Correct this: Locality")
    assert editor.texts("[aria-pressed=true]") == ["Gathering"]
    assert "Jörg Sammler" in editor.texts(".in-view")[0]
    assert image_on(editor)
    assert "Locality" in editor.root.cssselect("fieldset:has([autofocus])")[0].text_content()
    decide(administrator, note, {"decision": "rejected"})
    assert browse(reader, record["cached"]).texts(".proposed") == []


def test_a_fact_is_shown_in_whichever_terms_the_record_has_it(owner):
    table = (
        "catalogNumber,genus,specificEpithet,year,month,verbatimLocality\n1,Poa,annua,1999,7,Mill"
    )
    (record,) = owner.post("records", table).json["records"]
    assert {"Poa annua", "1999-07", "Mill"} < set(
        browse(owner, record["cached"]).texts("dd .plain")
    )


def test_an_image_is_fetched_when_somebody_signed_in_asks_and_is_then_kept(
    record, site, owner, anonymous
):
    assert "Sign in to have it fetched" in browse(anonymous, record["cached"])
    fetching = image_on(browse(owner, record["cached"]))
    assert browse(anonymous, fetching).url.startswith("/login")
    from_elsewhere = owner.visitor.client.get(fetching, headers={"Sec-Fetch-Site": "cross-site"})
    assert (from_elsewhere.status_code, RecordImage.objects.count()) == (403, 0)
    assert size_at(owner, fetching) == (400, 600)
    del site["/sheet.png"]
    assert size_at(anonymous, image_on(browse(anonymous, record["cached"]))) == (400, 600)
    (thumbnail,) = browse(anonymous, "/records?unit=1").root.cssselect("main img")
    assert size_at(anonymous, thumbnail.get("src")) == (160, 240)


def test_only_an_image_that_the_fetcher_may_reach_is_kept(record, site, owner, settings):
    fetching = image_on(browse(owner, record["cached"]))
    site["/sheet.png"] = ("image/png", "<p>For staff only</p>")
    assert "no image that can be shown" in browse(owner, fetching)
    site["/sheet.png"], settings.DWAN_FETCH_ALLOW = ("image/png", png(4, 4)), []
    assert browse(owner, fetching).status >= 400
    assert CachedRepresentation.objects.count() == 1


def test_a_marked_region_is_cited_and_outlasts_its_note(record, site, owner, reader):
    assert browse(owner, record["cached"]).press("Mark a region").url.startswith("/cached/")
    selector = {"type": "FragmentSelector", "value": "xywh=pixel:200,300,100,60"}
    selector |= {"conformsTo": "http://www.w3.org/TR/media-frags/"}
    targets = [{"source": f"{site.url}/sheet.png", "selector": selector}]
    region = highlight(owner, text="Private thought", targets=targets)
    sent = {"records": [record["uri"]], "motivation": "Determination", "publish": True}
    sent |= {"elements": [RENAMING], "evidence": [region]}
    assert send_json(reader, "POST", "record-annotations", sent).status == 400
    editor = f"/records/annotate?record={id_of(record['cached'])}"
    assert "Private thought" in browse(owner, editor)
    assert "Private thought" not in browse(reader, editor)

    proposal = send_json(owner, "POST", "record-annotations", sent).json["href"]
    for each in owner.principal.annotations.filter(frozen=False):
        owner.delete(each.href)
    (cited,) = reader.get(details(proposal)).json["annotations"][0]["evidence"]
    assert cited["region"] == "50,50,25,10"
    assert Image.open(io.BytesIO(Client().get(cited["picture"]).content)).size == (100, 60)
    page = browse(reader, proposal)
    assert page.root.cssselect(".evidence img")
    assert "Private thought" not in page
