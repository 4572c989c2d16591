"""Darwin Core Archives, and which rows are the same record."""

import pytest

from cache_store.models import Blob
from principals.models import Allowance
from records.models import Record, RecordVersion
from tests.support.darwin_core import DWC, archive, brought, described, tabbed
from tests.support.pages import browse
from tests.support.records import bring, darwin_core, zipped
from tests.support.shared_data import SHARED, needs_shared_data

IDS = ("institutionCode", "collectionCode", "catalogNumber", "occurrenceID")
MULTIMEDIA = "http://rs.gbif.org/terms/1.0/Multimedia"


def of_ids(*rows):
    numbered = ([str(at), *row] for at, row in enumerate(rows))
    return archive(described("core", "Occurrence", "o", *IDS), o=tabbed(*numbered))


def test_an_archive_is_read_as_its_descriptor_says(owner):
    layout = 'encoding="windows-1252" fieldsTerminatedBy=";" fieldsEnclosedBy="\'"'
    defaults = f'<field term="{DWC}institutionCode" default="MADE"/>'
    defaults += f'<field index="3" term="{DWC}country" default="Peru"/>'
    old_name = "http://rs.tdwg.org/dwc/dwcore/CatalogNumber"
    core = described(
        "core", "Occurrence", "data/o.csv", old_name, "locality", layout=layout, more=defaults
    )
    rows = "1;007;'Río; “alto”';\r\n2;008;'Two\r\nlines';Chile\r\n".encode("cp1252")
    records, problems = brought(owner, archive(core, folder="export/", **{"data/o.csv": rows}))
    common = {"institutionCode": "MADE"}
    assert records == [
        common | {"catalogNumber": "007", "locality": "Río; “alto”", "country": "Peru"},
        common | {"catalogNumber": "008", "locality": "Two\nlines", "country": "Chile"},
    ]
    assert problems == []


def test_extensions_give_the_history_of_determinations_and_the_images(owner):
    content = archive(
        described("core", "Occurrence", "o", "catalogNumber", "scientificName"),
        described("extension", "Identification", "i", "scientificName", "identifiedBy"),
        described("extension", MULTIMEDIA, "m", "http://purl.org/dc/terms/identifier"),
        described("extension", "MeasurementOrFact", "facts", "measurementType"),
        o=tabbed(["a", "1", "Bellis annua L."], ["b", "2", "Poa annua L."]),
        i=tabbed(["b", "Poa prior", "Other"], ["a", "Aster prior", "Sammler"]),
        m=tabbed(["a", "https://example.org/1.jpg"]),
        facts=tabbed(),
    )
    result = owner.post("records", content).json
    first, second = (browse(owner, each["cached"]) for each in result["records"])
    assert first.texts(".determinations .grow") == ["Bellis annua L.", "Aster priordet. Sammler"]
    assert (len(first.texts("figure")), len(second.texts("figure"))) == (1, 0)
    assert "Made-up herbarium" in second
    assert result["problems"] == ["These extensions are not read: 'facts'."]


def test_occurrences_take_from_their_events_what_they_do_not_say(owner):
    content = archive(
        described("core", "Event", "e", "parentEventID", "country", "locality"),
        described("extension", "Occurrence", "o", "occurrenceID", "locality"),
        e=tabbed(["trip", "", "Peru", ""], ["plot", "trip", "", "Ridge"]),
        o=tabbed(["plot", "x1", ""], ["plot", "x2", "Brook"]),
    )
    places = [(each["country"], each["locality"]) for each in brought(owner, content)[0]]
    assert places == [("Peru", "Ridge"), ("Peru", "Brook")]


def test_rows_that_differ_only_in_their_occurrence_are_different_records(owner, anonymous):
    rows = [["MADE", "Herbar", "1", "urn:a"], ["MADE", "Herbar", "1", "urn:b/2"]]
    uris = bring(owner, of_ids(*rows))
    assert len(set(uris)) == Record.objects.count() == 2
    assert {r["occurrenceID"] for r in owner.get("records").json["records"]} == {"urn:a", "urn:b/2"}
    assert b"urn:b/2" in anonymous.get(uris[1]).content
    assert bring(owner, of_ids(*reversed(rows))) == uris[::-1]
    assert RecordVersion.objects.count() == 2


@pytest.mark.parametrize("who", ["owner", "administrator"])
def test_twins_are_told_apart_after_a_row_without_an_occurrence(request, who):
    caller, ids = request.getfixturevalue(who), ["MADE", "Herbar", "1"]
    bring(caller, of_ids([*ids, ""]))
    uris = bring(caller, of_ids([*ids, "urn:a"], [*ids, "urn:b"]))
    assert len(uris) == Record.objects.count() == 2
    assert bring(caller, of_ids([*ids, "urn:a"], [*ids, "urn:b"])) == uris


def test_a_record_keeps_its_uri_when_its_occurrence_becomes_known(administrator):
    (before,) = bring(administrator, darwin_core("7"))
    Record.objects.update(occurrence=None)
    (after,) = bring(administrator, of_ids(["MADE", "Birds", "7", "urn:a"]))
    assert Record.objects.count() == 1
    assert after.rsplit("/", 2)[0] == before.rsplit("/", 2)[0]
    assert administrator.get(before).status == 200


def test_a_record_keeps_its_uri_when_it_gets_a_catalogue_number(administrator):
    (before,) = bring(administrator, of_ids(["MADE", "Birds", "", "urn:a"]))
    (after,) = bring(administrator, of_ids(["MADE", "Birds", "7", "urn:a"]))
    assert (Record.objects.count(), RecordVersion.objects.count()) == (1, 2)
    assert after.rsplit("/", 2)[0] == before.rsplit("/", 2)[0]


def test_one_id_is_enough_and_rows_without_any_are_summed_up(owner, anonymous):
    rows = [["", "", "", "urn:a"], ["", "", "12", ""], *[["MADE", "", "", ""]] * 10]
    result = owner.post("records", of_ids(*rows)).json
    assert [anonymous.get(each["uri"]).status for each in result["records"]] == [200, 200]
    assert len(result["problems"]) == 4
    assert "o, line 4" in result["problems"][0]
    assert "occurrenceID" in result["problems"][0]
    assert result["problems"][-1].startswith("And 7 more")


def test_many_rows_take_few_queries_and_store_their_dataset_once(
    owner, django_assert_max_num_queries
):
    content = of_ids(*(["MADE", "Herbar", str(number), ""] for number in range(300)))
    with django_assert_max_num_queries(90):
        uris = bring(owner, content)
    assert Blob.objects.filter(head=None).count() == 1
    assert b">299<" in owner.get(uris[-1]).content
    assert [r["unit"] for r in owner.get("records?unit=150").json["records"]] == ["150"]
    used = Allowance.of(owner.principal).free_bytes
    assert bring(owner, content) == uris
    assert Allowance.of(owner.principal).free_bytes == used
    Record.objects.update(current=None)
    RecordVersion.objects.all().delete()
    assert Allowance.of(owner.principal).used_bytes == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (archive(described("core", "Occurrence", "lost", *IDS)), "'lost', which is not in"),
        (archive(described("core", "Taxon", "o", "taxonID"), o=""), "without occurrences"),
        (zipped(**{"meta.xml": "<archive"}), "meta.xml cannot be read"),
        (
            archive(described("core", "Occurrence", "o", *IDS, layout=""), o='1,a,b,c\n2,"a"b\n'),
            "line 2 cannot be read",
        ),
    ],
    ids=range(4),
)
def test_a_broken_archive_names_its_fault_and_stores_nothing(owner, content, cause):
    reply = owner.post("records", content)
    assert (reply.status, Record.objects.count()) == (400, 0)
    assert cause in reply.text


@needs_shared_data
@pytest.mark.parametrize(
    ("name", "count"),
    {
        "0000066-140928181241064.zip": 470,
        "dwca-lux-associated-media.zip": 20,
        "dwca-rbins.zip": 9,
        "dwca-simple-csv.zip": 3,
        "dwca-utf8-eol-test.zip": 1,
        "occ_search.json": 2,
        "occurrence_ipt_template_v2.3_example_data.xlsx": 3,
    }.items(),
)
def test_real_files_give_their_records_once(owner, name, count):
    content = (SHARED / "darwin-core" / name).read_bytes()
    uris = bring(owner, content)
    assert bring(owner, content) == uris
    assert len(set(uris)) == RecordVersion.objects.count() == count
    assert browse(owner, RecordVersion.objects.last().get_absolute_url()).texts(".determinations")


def test_a_zip_of_other_files_gets_one_message(owner):
    result = owner.post("records", zipped(**{f"{n}.txt": "Dear all" for n in range(30)})).json
    (problem,) = result["problems"]
    assert "0.txt and 29 more" in problem
    assert "Darwin Core" in problem
