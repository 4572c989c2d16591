import json

import pytest
from django.core import checks

from annotations.models import Annotation
from records.documents.configuration import BUILT_IN, configuration
from tests.support.documents import body_xml, id_of, text_body
from tests.support.pages import browse
from tests.support.records import (
    ABCD,
    RENAMING,
    abcd,
    bring,
    darwin_core,
    details,
    propose,
    proposing,
    send_json,
    unit,
)
from tests.support.shared_data import SHARED, needs_shared_data
from tests.support.w3c import JSON_LD

COUNTRY = "/DataSets/DataSet/Units/Unit/Gathering/Country/Name"
XSD = f"""<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="{ABCD}"
  elementFormDefault="qualified"><element name="DataSets"><complexType><all>
  <element name="DataSet"><complexType><all><element name="Units"><complexType><all>
  <element name="Unit"><complexType><all><element name="Age" type="positiveInteger">
  <annotation><documentation>In whole years.</documentation></annotation></element>
  {"</all></complexType></element>" * 4}</schema>"""


def elements_of(caller, href):
    return caller.get(details(href)).json["annotations"][0]["elements"]


def editor(caller, uri):
    return browse(caller, f"/AnnoSys?repositoryURI={uri}")


def test_an_element_is_a_target_with_an_xpointer_and_the_record_is_its_copy(owner, reader, uris):
    note = propose(owner, uris[:1], RENAMING, {"selector": "/", "comment": "Mouldy"})
    name, whole = reader.get(note).values("targetInfo/link")
    assert name.startswith(f"{uris[0]}#xmlns(abcd2.06b={ABCD})xpointer(/abcd2.06b:DataSets/")
    assert (":Identification[2]/" in name, whole) == (True, f"{uris[0]}#xpointer(/)")
    cached = reader.get(reader.get(note).values("targetInfo/@href")[0]).value("cached/@href")
    assert reader.get(f"{cached}/stream").content == reader.get(uris[0]).content
    assert reader.search(link=uris[0]) == reader.search(text="mouldy") == [note]


@pytest.mark.parametrize(
    "selector",
    [
        "Country",
        COUNTRY,
        COUNTRY.replace("/", "/abcd:"),
        f"xmlns(a={ABCD})xpointer({COUNTRY.replace('/', '/a:').replace('Unit/', 'Unit[1]/')})",
        "//Country/Name",
        "//*[local-name()='Country'][Name='nigeria']/Name/text()",
        "Gathering/Country/Name",
    ],
)
def test_a_selector_may_be_a_name_a_path_or_an_xpointer(owner, uris, selector):
    note = propose(
        owner, uris[:1], {"selector": selector, "expectation": "update", "value": "Mali"}
    )
    (element,) = elements_of(owner, note)
    assert (element["label"], element["currentValue"]) == ("Country", "Nigeria")


@pytest.mark.parametrize(
    ("element", "cause"),
    [
        ({"selector": "Country"}, "a value, a comment or both"),
        ({"selector": "/", "value": "x"}, "no value"),
        ({"selector": "//Gathering", "value": "x"}, "no value"),
        ({"selector": "Locality", "expectation": "update", "value": "x"}, "Add it instead"),
        ({"selector": "Country", "expectation": "burn", "value": "x"}, "not update, add or remove"),
        ({"selector": "TypeStatus", "value": "Supertype"}, "not permitted"),
        (
            {"selector": "//Identification[1]/Identifiers/IdentifierRole", "value": "x"},
            "det., rev.",
        ),
        ({"selector": "//Nothing", "value": "x"}, "matches nothing"),
        ({"selector": "//*[count(//*)>1]", "value": "x"}, "cannot be read"),
        ({"selector": "Notes[5]", "value": "x"}, "number 1, not 5"),
        ({"selector": "/DataSets/DataSet[2]/Notes", "value": "x"}, "just one DataSet"),
        ({"selector": ["a"]}, "elements.0.selector"),
    ],
)
def test_a_wrong_element_is_refused_with_its_cause(owner, uris, element, cause):
    reply = proposing(owner, uris[:1], element)
    assert (reply.status, cause in reply.text, Annotation.objects.count()) == (400, True, 0), reply


def fitting(selector):
    typed = {"GatheringDate": "1998", "CountryCode": "DE"}
    return selector.values[0] if selector.values else typed.get(selector.name, "1")


def test_all_nine_types_work_for_both_formats(owner, uris):
    both = [uris[0], *bring(owner, darwin_core())]
    for kind in configuration().types.values():
        selectors = kind.selectors_for({"abcd2.06b", "dwcsimple"})
        elements = [{"selector": s.name, "value": fitting(s)} for s in selectors]
        assert elements, kind
        assert proposing(owner, both, *elements, motivation=kind.label).status == 200
    assert len(configuration().types) == 9


def test_a_draft_is_private_and_can_be_revised_and_restored(owner, curator, anonymous, uris):
    note = propose(owner, uris[:1], publish=False)
    assert curator.get(note).status == curator.get(details(note)).status == 403
    assert curator.get("record-annotations").json["annotations"] == []
    assert anonymous.get("/services/annotations").json == {"annotations": [], "size": 0}
    assert anonymous.get(owner.get(details(note)).json["uri"]).status == 404

    other = {"motivation": "Gathering", "elements": [{"selector": "Country", "value": "Mali"}]}
    assert send_json(owner, "PUT", details(note), other).json["motivation"] == "Gathering"
    first = Annotation.objects.get().versions().first()
    browse(owner, f"{note}/history/{first.pk}").press("Restore this version")
    assert owner.get(details(note)).json["motivation"] == "Determination"
    assert owner.put(f"{note}/body", body_xml(text_body("Anything"))).status == 400
    assert owner.put(note, owner.get(note).text.replace(uris[0], uris[1])).status == 400
    assert owner.put(note, owner.get(note).text.replace("Cirillo", "Cyr.")).status == 200


@pytest.mark.parametrize("door", ["api", "panel", "permissions", "admin"])
def test_publishing_through_any_door_freezes_it_at_every_door(owner, administrator, uris, door):
    note = propose(owner, uris[:1], publish=False)
    if door == "api":
        owner.post(f"{details(note)}/publish")
    elif door == "admin":
        url = f"/admin/annotations/annotation/{Annotation.objects.get().pk}/change/"
        browse(administrator, url).press("Save", published="on")
    else:
        page = browse(owner, note if door == "panel" else f"{note}/permissions")
        page.press("Publish it" if door == "panel" else "Publish to the web")
    assert owner.get("/services/annotations").json["size"] == 1
    w3c, target = f"/w3c/annotations/{id_of(note)}", owner.target_of(note)
    cached = owner.get(target).value("cached/@href")
    attempts = [
        owner.put(note, owner.get(note).content),
        administrator.put(f"{note}/headline", "Other", "text/plain"),
        owner.put(w3c, json.dumps(owner.get(w3c).json), JSON_LD),
        send_json(owner, "PUT", details(note), {"motivation": "Other", "elements": [RENAMING]}),
        owner.delete(f"{target}/cached/{id_of(cached)}"),
        browse(owner, f"{note}/correct"),
        owner.delete(note),
    ]
    assert {attempt.status for attempt in attempts} == {403}
    assert administrator.delete(note).status == 200
    assert owner.get("/services/annotations").json["size"] == 0


def test_a_mass_annotation_is_all_or_nothing(owner, administrator, uris):
    (bird,) = bring(owner, darwin_core())
    refused = proposing(owner, [*uris, bird], {"selector": COUNTRY, "value": "Mali"})
    assert (refused.status, "MADE : Birds : 7" in refused.text) == (400, True)
    assert proposing(owner, [*uris, f"{uris[0]}x"]).status == 400
    assert Annotation.objects.count() == 0

    mass = proposing(owner, uris, publish=False).json
    parts = [part["href"] for part in mass["annotations"]]
    assert owner.get(mass["href"]).values("targetInfo/link") == parts
    owner.put(parts[0], owner.get(parts[0]).text.replace("Cirillo", "Cyr."))
    assert owner.post(f"{details(parts[1])}/publish").status == 409
    assert Annotation.objects.filter(published=True).count() == 0
    browse(owner, parts[1]).follow("Edit").press("Save as a draft")
    owner.post(f"{details(parts[1])}/publish")
    assert Annotation.objects.filter(published=True, frozen=True).count() == 4

    administrator.delete(parts[0])
    assert Annotation.objects.count() == 3
    administrator.delete(mass["href"])
    assert Annotation.objects.count() == 0


def test_a_mass_annotation_goes_with_its_last_part(owner, uris):
    for part in proposing(owner, uris, publish=False).json["annotations"]:
        assert owner.delete(part["href"]).status == 200
    assert Annotation.objects.count() == 0


def test_a_body_that_only_looks_like_a_proposal_is_none(owner, reader, uris):
    copy = reader.create(reader.get(propose(owner, uris[:1])).content)
    browse(reader, f"{copy}/permissions").press("Publish to the web")
    assert (reader.get("/services/annotations").json["size"], reader.get(details(copy)).status) == (
        1,
        404,
    )


def test_the_editor_keeps_what_was_typed_across_types_views_and_errors(owner, uris):
    page = editor(owner, uris[0]).press("Gathering")
    assert page.texts("legend")[:1] + page.texts(".correction p")[:1] == [
        "Collector",
        "Now: Jörg Sammler",
    ]
    page = page.press("Expert view: show every element", value=["<b>Anna"])
    assert "/DataSets/DataSet/Metadata/Description/Representation/@language" in page.texts("legend")
    page = page.press("Show only the usual elements").press("Record basis")
    page = page.press("Publish", value=["Rock", "", "", "<b>Anna"])
    assert (page.status, "'Rock' is not permitted" in page) == (400, True)
    draft = page.press("Save as a draft", value=["", "", "", "<b>Anna"])
    assert ("This is a draft" in draft, draft.texts("ins")) == (True, ["<b>Anna"])
    assert "This is a draft" not in draft.follow("Edit").press("Publish")
    assert "at least one element" in editor(owner, uris[0]).press("Publish")


def test_an_xsd_checks_values_and_gives_help(owner, settings, tmp_path):
    (tmp_path / "abcd.xsd").write_text(XSD)
    settings.DWAN_RECORD_SCHEMAS = [tmp_path / "abcd.xsd"]
    uris = bring(owner, abcd(unit(more="<Age>3</Age>")))
    assert (
        "no valid positiveInteger"
        in proposing(owner, uris, {"selector": "Age", "value": "old"}).text
    )
    assert "no such element" in proposing(owner, uris, {"selector": "Mood", "value": "x"}).text
    assert proposing(owner, uris, {"selector": "Age", "value": "4"}).status == 200
    assert "In whole years." in editor(owner, uris[0]).press("Expert view: show every element")


@needs_shared_data
def test_the_published_schemas_know_every_template(owner, settings, uris):
    folder = SHARED / "records" / "xsd"
    settings.DWAN_RECORD_SCHEMAS = [
        folder / "abcd/ABCD_2.06b.xsd",
        folder / "dwc-2018/tdwg_dwc_simple.xsd",
    ]
    for uri, name in ((uris[0], "abcd2.06b"), (*bring(owner, darwin_core()), "dwcsimple")):
        known = [s.name for s in configuration().selectors.values() if name in s.paths]
        known.remove("MarkText")  # Darwin Core has had verbatimLabel only since 2023.
        propose(owner, [uri], *({"selector": selector, "comment": "x"} for selector in known))
        assert proposing(owner, [uri], {"selector": "Unheard", "value": "1"}).status == 400
        propose(owner, [uri], {"selector": "Latitude", "value": "-12.5"})
        assert editor(owner, uri).press("Expert view: show every element").texts("#addable option")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[types.Other]", "[types.Mood]", None),
        ("[types.Other]", "[types.Other", "line"),
        ('["UnitNotes"]', '["Missing"]', "'Missing' is missing"),
        ("{Unit}/Notes", "{Nowhere}/Notes", "{Nowhere}"),
        ("{Unit}/Notes", "{Unit}/No tes", "cannot be read"),
    ],
)
def test_an_operator_can_replace_the_types(owner, uris, settings, tmp_path, old, new, cause):
    settings.DWAN_RECORD_TYPES = tmp_path / "types.toml"
    settings.DWAN_RECORD_TYPES.write_text(
        BUILT_IN.read_text().replace(old, new), "utf-8-sig", newline="\r\n"
    )
    errors = [error.msg for error in checks.run_checks() if error.id == "records.E001"]
    assert [cause in error for error in errors] == [True] * bool(cause)
    if not cause:
        assert proposing(owner, uris, motivation="Mood").status == 200
        assert proposing(owner, uris, motivation="Other").status == 400


def test_search(owner, reader, uris):
    daisy = propose(owner, uris[:1])
    owl = propose(
        reader,
        bring(owner, darwin_core()),
        {"selector": "Country", "value": "Mali"},
        motivation="Gathering",
    )
    expected = {
        "taxon=PERENNIS": [daisy],
        "taxon=sylvestris": [daisy],
        "family=Asteraceae": [daisy],
        "family=Aster": [],
        "collector=jörg": [daisy],
        "country=Niger": [owl],
        "country=mali": [owl],
        "country=NG": [daisy],
        "institution=made": [owl, daisy],
        "collection=Herbar&unit=1": [daisy],
        "annotator=read": [owl],
        f"annotator={owner.id}": [daisy],
        "type=Gathering": [owl],
        "type=Gathering&taxon=Bellis": [],
        "limit=1&page=2": [daisy],
    }
    found = {
        q: [a["href"] for a in reader.get(f"record-annotations?{q}").json["annotations"]]
        for q in expected
    }
    assert found == expected
    assert [r["unit"] for r in reader.get("records?family=asteraceae").json["records"]] == [
        "3",
        "2",
        "1",
    ]
    assert browse(reader, "/records/annotations?country=Niger").texts("h2") == ["Gathering: 7"]


def test_a_search_by_annotator_gives_away_no_part_of_an_address(owner, anonymous):
    owner.principal.display_name = "eve@secret.example"
    owner.principal.save()
    propose(owner, bring(owner, abcd(unit())))
    pages = (browse(anonymous, f"/records/annotations?annotator={t}") for t in ("eve", "secret"))
    assert ["No correction matches" in page for page in pages] == [False, True]


def test_a_removal_reads_as_one_in_lists(owner):
    removal = {"selector": "Country", "expectation": "remove", "comment": "Wrong"}
    propose(owner, bring(owner, abcd(unit())), removal)
    for url in ("/annotations", "/records/annotations"):
        assert "Country: remove (Wrong)" in browse(owner, url)
    (title,) = browse(owner).texts(".documents h2")
    assert title.startswith("Specimen MADE")
    assert "Country: remove (Wrong)" in browse(owner).follow(title)
