"""A field points at what it says, a value is what it claims to be, and a label reads rightly."""

import io

import pytest
from pypdf import PdfReader

from annotations.models import Annotation
from records.documents.names import qualified, runs_of
from records.models import RecordVersion
from tests.support.documents import id_of
from tests.support.pages import browse
from tests.support.records import (
    ABCD,
    abcd,
    bring,
    darwin_core,
    decide,
    details,
    propose,
    proposing,
)
from tests.support.shared_data import SHARED, needs_shared_data

FAMILY = {"selector": "PreferredHigherTaxonName", "value": "Asteraceae"}
KINGDOM = "<HigherTaxonName>Plantae</HigherTaxonName><HigherTaxonRank>regnum</HigherTaxonRank>"


def identified(higher=(KINGDOM,), atomised="", flag=""):
    taxa = "".join(f"<HigherTaxon>{taxon}</HigherTaxon>" for taxon in higher)
    name = f"<FullScientificNameString>Bellis perennis L.</FullScientificNameString>{atomised}"
    return (
        f"<Identification><Result><TaxonIdentified><HigherTaxa>{taxa}</HigherTaxa><ScientificName>"
        f"{name}</ScientificName></TaxonIdentified></Result>{flag}</Identification>"
    )


def record(*identifications, more=""):
    ids = "<SourceInstitutionID>MADE</SourceInstitutionID><SourceID>Herbar</SourceID>"
    found = f"<Identifications>{''.join(identifications or [identified()])}</Identifications>"
    return abcd(f"<Unit>{ids}<UnitID>1</UnitID>{found}{more}</Unit>")


def element(caller, note):
    return caller.get(details(note)).json["annotations"][0]["elements"][0]


def test_a_family_is_added_beside_the_kingdom(owner):
    proposed = element(owner, propose(owner, bring(owner, record()), FAMILY))
    assert (proposed["expectation"], proposed["currentValue"]) == ("add", None)
    assert (proposed["label"], proposed["warning"]) == ("Family", "")


ZOOLOGICAL = "<NameAtomised><Zoological><GenusOrMonomial/></Zoological></NameAtomised>"
MINERAL = (
    '<Identification><Result><Extension><e:MineralRockIdentified xmlns:e="urn:efg">'
    "<e:ClassifiedName>"
    "<e:FullScientificNameString>Galena</e:FullScientificNameString></e:ClassifiedName>"
    "</e:MineralRockIdentified></Extension></Result></Identification>"
)
ALTITUDE = "<Gathering><Altitude><MeasurementOrFactText>900</MeasurementOrFactText></Altitude>"


@pytest.mark.parametrize(
    ("content", "selector", "path", "value"),
    [
        (
            record(identified([KINGDOM, "<HigherTaxonName>ROSACEAE</HigherTaxonName>"])),
            "PreferredHigherTaxonName",
            "HigherTaxon[2]/HigherTaxonName",
            "ROSACEAE",
        ),
        (record(more=f"{ALTITUDE}</Gathering>"), "Altitude", "MeasurementOrFactText", "900"),
        (record(identified(atomised=ZOOLOGICAL)), "Epithet", "Zoological/SpeciesEpithet", None),
        (record(identified(atomised=ZOOLOGICAL)), "NameAuthors", "AuthorTeamOriginalAndYear", None),
        (record(), "Epithet", "Botanical/FirstEpithet", None),
        (
            record(identified(flag="<PreferredFlag>0</PreferredFlag>"), identified()),
            "IdentificationNotes",
            "Identification[2]/Notes",
            None,
        ),
        (record(MINERAL), "PreferredFullScientificName", "FullScientificNameString", "Galena"),
        (
            record().replace(ABCD, ABCD.replace("2.06", "2.1")),
            "PreferredFullScientificName",
            "FullScientificNameString",
            "Bellis perennis L.",
        ),
    ],
    ids=range(8),
)
def test_each_field_finds_its_own_element(owner, content, selector, path, value):
    assert owner.post("records", content).json["problems"] == []
    place = RecordVersion.objects.get().read().locate(selector)
    assert (place.path[-len(path) :], place.value) == (path, value)


@needs_shared_data
def test_in_no_real_record_is_the_family_another_rank(administrator):
    for folder in ("abcd", "biocase", "archive"):
        for file in (SHARED / "records" / folder).iterdir():
            bring(administrator, file.read_bytes())
    documents = [version.read() for version in RecordVersion.objects.whole()]
    ranks = {(each.locate("PreferredHigherTaxonRank").value or "").lower() for each in documents}
    assert len(documents) > 200
    assert ranks <= {"familia", "family", ""}


def as_once_stored(note):
    """When the field still fell back on the first higher taxon."""
    stored = Annotation.objects.filter(uuid=id_of(note))
    body = stored.get().body_content.replace("HigherTaxon[2]", "HigherTaxon")
    stored.update(body_content=body.replace('"add"', '"update"'))


def test_the_curator_is_warned_of_a_frozen_proposal_on_the_kingdom(owner, curator):
    as_once_stored(note := propose(owner, bring(owner, record()), FAMILY))
    warning = element(curator, note)["warning"]
    assert "'Plantae'. Leave that as it is" in warning
    assert warning in browse(curator, f"/annotations/{id_of(note)}/curate").texts(".warning")
    decide(curator, note)
    assert warning in curator.get("curation/accepted").text


def test_such_a_draft_is_not_published_as_it_is(owner):
    as_once_stored(note := propose(owner, bring(owner, record()), FAMILY, publish=False))
    assert owner.post(f"{details(note)}/publish").status == 409


@pytest.mark.parametrize("content", [record(), darwin_core()], ids=["ABCD", "Darwin Core"])
def test_values_are_understood_or_asked_again(owner, content):
    uris = bring(owner, content)
    understood = [
        ("Latitude", "48,25", "48.25"),
        ("Latitude", "48°15'30\"S", "-48.258333"),
        ("Longitude", "−0.50", "-0.50"),
        ("GatheringDate", "25/04/1998", "1998-04-25"),
        ("GatheringDate", "3.IV.1898", "1898-04-03"),
        ("GatheringDate", "April 3rd, 1998", "1998-04-03"),
        ("GatheringDate", "1998-04", "1998-04"),
        ("CountryCode", "de", "DE"),
        ("Altitude", "12,5", "12.5"),
    ]
    for selector, typed, stored in understood:
        note = propose(owner, uris, {"selector": selector, "value": typed}, publish=False)
        assert element(owner, note)["value"] == stored
        assert owner.post(f"{details(note)}/publish").status == 200
    refused = [
        ("Longitude", "999", "between -180 and 180"),
        ("Latitude", "48 E", "no latitude"),
        ("GatheringDate", "03/04/98", "ambiguous"),
        ("GatheringDate", "03.04.1998", "3 April or 4 March"),
        ("GatheringDate", "1998-02-30", "no such date"),
        ("GatheringDate", "2998", "future"),
        ("CountryCode", "Germany", "ISO 3166"),
        ("Altitude", "1,250", "1250 or 1.250"),
        ("Altitude", "900 m", "without a unit"),
    ]
    for selector, typed, cause in refused:
        reply = proposing(owner, uris, {"selector": selector, "value": typed})
        assert (reply.status, cause in reply.text) == (400, True), reply


@pytest.mark.parametrize(("value", "status"), [("1998-04-03/05", 200), ("1998/1997", 400)])
def test_darwin_core_takes_a_period(owner, value, status):
    date = {"selector": "eventDate", "value": value}
    assert proposing(owner, bring(owner, darwin_core()), date).status == status


@pytest.mark.parametrize(
    ("name", "qualifier", "written"),
    [
        ("Bellis annua L.", "cf.", "*Bellis* cf. *annua* L."),
        ("Quercus aff. agrifolia", "aff. agrifolia", "*Quercus* aff. *agrifolia*"),
        ("Quercus L.", "aff. agrifolia", "*Quercus* aff. *agrifolia*"),
        ("Bellis L.", "cf.", "cf. *Bellis* L."),
        ("Poa annua L. var. nana Gaud.", "cf. var. nana", "*Poa annua* L. cf. var. *nana* Gaud."),
        ("Rubus fruticosus", "agg.", "*Rubus fruticosus* agg."),
        ("Mentha × piperita L.", "", "*Mentha* × *piperita* L."),
        ("Carex nigra (L.) Hook. f. ex de Wild.", "", "*Carex nigra* (L.) Hook. f. ex de Wild."),
        ("Bombus (Psithyrus) vestalis (Geoffroy, 1785)", "", "*Bombus (Psithyrus) vestalis* (G"),
        ("Tyto alba guttata van der Meer", "", "*Tyto alba guttata* van der Meer"),
        ("Asteraceae", "", "Asteraceae"),
        ("Salix alba L. × S. fragilis L.", "", "*Salix alba* L. × *S. fragilis* L."),
        ("Taraxacum sect. Ruderalia", "", "*Taraxacum* sect. *Ruderalia*"),
        ("Acacia dealbata Link", "cf.dealbata", "*Acacia* cf. *dealbata* Link"),
        ("Carex flava", "sp. aff.", "*Carex* sp. aff. *flava*"),
    ],
)
def test_a_name_is_written_as_a_taxonomist_would(name, qualifier, written):
    runs = runs_of(qualified(name, qualifier))
    marked = " ".join(f"*{t.strip()}*" if italic else t.strip() for t, italic in runs)
    assert marked.startswith(written)
    assert len(marked) == len(written) or name.endswith(")")


def test_a_label_has_italics_and_says_that_it_is_rejected(owner, curator, uris):
    name = {"selector": "PreferredFullScientificName", "value": "Bellis annua L."}
    note = propose(owner, uris[:1], name, {"selector": "IdentificationQualifier", "value": "cf."})

    def printed():
        (page,), slanted = (
            PdfReader(io.BytesIO(owner.get(f"{details(note)}/label").content)).pages,
            [],
        )

        def notice(text, _matrix, _line, font, _size):
            slanted.extend(text.split() if font and "Italic" in font["/BaseFont"] else ())

        return " ".join(page.extract_text(visitor_text=notice).split()), slanted

    text, slanted = printed()
    assert ("Bellis cf. annua L." in text, slanted) == (True, ["Bellis", "annua"])
    assert "REJECTED" not in text
    decide(curator, note, {"decision": "rejected"})
    assert "REJECTED BY THE CURATOR" in printed()[0]
