"""Accepted work as a Darwin Core Archive, and proposals that nobody curates."""

from datetime import UTC, datetime

import pytest
from dwca.read import DwCAReader

from tests.support.darwin_core import DWC, archive, described, tabbed
from tests.support.pages import browse
from tests.support.records import RENAMING, abcd, bring, decide, details, propose, proposing, unit

ORCID = "0000-0002-1825-0097"  # Of ORCID's own fictitious example.


def exported(caller, tmp_path):
    """Each occurrence's terms, and those of its determinations."""
    (path := tmp_path / "accepted.zip").write_bytes(caller.get("curation/archive").content)

    def terms(row):
        return {term.rpartition("/")[2]: value for term, value in row.data.items() if value}

    with DwCAReader(str(path)) as reader:
        assert reader.descriptor.core.type == f"{DWC}Occurrence"
        return {row.id: (terms(row), list(map(terms, row.extensions))) for row in reader}


def test_accepted_work_goes_home_under_its_darwin_core_names(owner, curator, reader, tmp_path):
    browse(owner, "/profile").press("Save", orcid=f"https://orcid.org/{ORCID}")
    uris = bring(owner, abcd(unit("1", more="<UnitGUID>urn:one</UnitGUID>"), unit("2"), unit("3")))
    for name, decision in (("Bellis annua L.", "accepted"), ("Poa falsa", "rejected")):
        note = propose(owner, uris[:1], RENAMING | {"value": name})
        decide(curator, note, {"decision": decision})
    place = [{"selector": "Latitude", "value": "-12,5"}]
    place += [{"selector": "Locality", "value": 'Río "Alto",\nbelow'}]
    decide(curator, propose(owner, uris[1:2], *place, motivation="Gathering"))
    propose(owner, uris[2:])

    found = exported(curator, tmp_path)
    assert list(found) == ["urn:one", "urn:catalog:MADE:Herbar:2"]
    (first, (determination,)), (second, none) = found.values()
    assert first["scientificName"] == determination["scientificName"] == "Bellis annua L."
    assert determination["identifiedBy"] == "Owner"
    assert determination["identifiedByID"] == f"https://orcid.org/{ORCID}"
    assert determination["dateIdentified"] == f"{datetime.now(UTC):%Y-%m-%d}"
    assert (second["decimalLatitude"], second["locality"]) == ("-12.5", 'Río "Alto", below')
    assert (second["catalogNumber"], none) == ("2", [])
    assert exported(reader, tmp_path) == {}


def test_a_later_correction_leaves_nothing_of_an_earlier_one(owner, administrator, tmp_path):
    uris = bring(
        owner, "catalogNumber,scientificName,identificationQualifier,locality\n1,Poa,cf.,Mill"
    )
    for elements in (
        [RENAMING, {"selector": "IdentificationQualifier", "value": "aff."}],
        [{"selector": "Locality", "value": "Pond"}],
        [
            RENAMING | {"value": "Lolium L."},
            {"selector": "Locality", "expectation": "remove", "comment": "Unknown"},
        ],
    ):
        decide(administrator, propose(owner, uris, *elements))
    ((terms, history),) = exported(administrator, tmp_path).values()
    assert (terms["scientificName"], terms["identifiedBy"]) == ("Lolium L.", "Owner")
    assert {"identificationQualifier", "locality"}.isdisjoint(terms)
    assert (
        terms["otherCorrections"] == "remove identificationQualifier: cf. | remove Locality: Mill"
    )
    assert [each.get("identificationQualifier") for each in history] == ["aff.", None]


@pytest.mark.parametrize(
    ("typed", "term", "value"),
    [("23.4.1998", "eventDate", "1998-04-23"), ("spring 1902", "verbatimEventDate", "spring 1902")],
)
def test_a_date_in_words_goes_under_the_term_that_allows_it(
    owner, administrator, tmp_path, typed, term, value
):
    dated = unit().replace("</Agents>", "</Agents><DateTime><DateText>?</DateText></DateTime>")
    uris, date = bring(owner, abcd(dated)), {"selector": "GatheringDate"}
    assert proposing(owner, uris, date | {"value": "31 February 1998"}).status == 400
    decide(administrator, propose(owner, uris, date | {"value": typed}))
    ((terms, _),) = exported(administrator, tmp_path).values()
    assert {name: terms[name] for name in terms if "Date" in name} == {term: value}


def test_a_mistyped_orcid_is_refused(owner):
    assert "One of the digits" in browse(owner, "/profile").press("Save", orcid=ORCID[:-1] + "8")


def test_the_proposer_and_the_administrators_learn_that_nobody_curates(
    uris, owner, curator, administrator
):
    curated, orphan = (propose(owner, [uri]) for uri in (uris[0], uris[2]))
    said = [owner.get(details(n)).json["annotations"][0]["hasCurator"] for n in (curated, orphan)]
    assert said == [True, False]
    assert "Nobody curates" in browse(owner, orphan)
    assert "Nobody curates" not in browse(owner, curated)
    waiting = administrator.get("curation/queue?state=uncurated").json["annotations"]
    assert [each["href"] for each in waiting] == [orphan]
    curator.principal.is_active = False
    curator.principal.save()
    assert "Nobody curates" in browse(owner, curated)


@pytest.mark.parametrize("is_on", [False, True])
def test_the_records_contact_is_mailed_only_by_a_setting(owner, settings, mailoutbox, is_on):
    settings.DWAN_MAIL_RECORD_CONTACTS, settings.DWAN_SENDS_MAIL = is_on, True
    core = described("core", "Occurrence", "o", "catalogNumber")
    uris = bring(owner, archive(core, o=tabbed(["a", "1"], ["b", "2"])))
    settings.TASKS = {"default": {"BACKEND": "django_tasks.backends.immediate.ImmediateBackend"}}
    draft = propose(owner, uris, publish=False)
    assert mailoutbox == []
    owner.post(f"{details(draft)}/publish")
    assert [message.to for message in mailoutbox] == [["keeper@example.org"]] * is_on
    assert all(message.body.count("/annotations/") == 2 for message in mailoutbox)
