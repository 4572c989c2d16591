"""Tables and GBIF's JSON, as people save them."""

import io
import json
from datetime import datetime

import pytest
from openpyxl import Workbook

from records.models import Record, RecordVersion
from tests.support.darwin_core import brought
from tests.support.pages import browse
from tests.support.records import bring

HEADER = ["catalogNumber", "recordedBy", "decimalLatitude", "eventDate"]
CLEAN = f"{','.join(HEADER)}\n0042,Jörg Müller,52.5,1921-05-03\n"
SEMICOLONS = CLEAN.replace(",", ";").replace("52.5", "52,5")
TERMS = dict(zip(HEADER, CLEAN.splitlines()[1].split(","), strict=True))


def workbook(shown="0000"):
    book = Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Sheets {1}")
    for row in (["Loan 12"], [], HEADER, [42, "Jörg Müller", 52.5, datetime(1921, 5, 3)]):  # noqa: DTZ001
        sheet.append(row)
    sheet["A4"].number_format = shown
    book.save(file := io.BytesIO())
    return file.getvalue()


SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "legacy": SEMICOLONS.replace("\n", "\r\n").encode("cp1252"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "title": f"Loan 12, returned;;\n\n{SEMICOLONS};;;\n",
    "hint": f"sep=;\n{SEMICOLONS}",
    "case": CLEAN.replace("catalogNumber", " Catalog Number").replace("recordedBy", "RECORDEDBY"),
    "prefixes": CLEAN.replace("eventDate", "dwc:eventDate"),
    "formula": CLEAN.replace("0042", '"=""0042"""'),
    "other order": "".join(",".join(line.split(",")[::-1]) + "\n" for line in CLEAN.splitlines()),
    "pasted spaces": CLEAN.replace(" ", "\xa0"),
    "workbook": workbook(),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_gives_the_same_record_however_it_was_saved(owner, content):
    assert brought(owner, CLEAN) == brought(owner, content) == ([TERMS], [])
    assert RecordVersion.objects.count() == 1


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Třeboň - břeh rybníka Svět", "cp1250"),
        ("Łódź i Białowieża", "cp1250"),
        ("Müller am Üetliberg", "mac_roman"),
        ("Köln und Jülich", "cp850"),
        ("Tromsø – São Tomé – Città – Peña’s “Île” 5°N ±20", "cp1252"),
    ],
)
def test_the_code_page_of_a_latin_script_is_found(owner, text, encoding):
    (record,), _ = brought(owner, f"catalogNumber,locality\n1,{text}\n".encode(encoding))
    assert record["locality"] == text


@pytest.mark.parametrize(
    ("shown", "number"), [('"B-"00000', "B-00042"), (r"00\-00;@", "00-42"), ("0.00", "42")]
)
def test_a_number_in_a_workbook_is_the_id_that_it_is_displayed_as(owner, shown, number):
    assert brought(owner, workbook(shown))[0][0]["catalogNumber"] == number


def test_a_number_alone_that_replaces_a_record_is_told(administrator):
    bring(administrator, "catalogNumber,genus\n1,Poa\n")
    _, (problem,) = brought(administrator, "catalogNumber,genus\n1,Quercus\n")
    assert "If it is another specimen" in problem


def test_a_total_under_the_table_is_no_record(owner):
    left_out = "Line 3 is left out, since it says 'Total'."
    assert brought(owner, f"{CLEAN}Total,,52.5,\n") == ([TERMS], [left_out])


def test_unknown_columns_are_kept_and_named(owner):
    (record,), (problem,) = brought(owner, "catalogNumber,Schrank Nr.,unused\n1,<12>,\n")
    assert list(record.values()) == ["1", "<12>"]
    assert "'Schrank Nr.'" in problem
    assert "unused" not in problem


def test_a_download_of_gbif_has_no_quoting_and_its_passing_dates_make_no_version(owner):
    table = 'gbifID\tlocality\tlastInterpreted\n11\t"Old mill\t{0}\n12\tPond"s edge\t{0}\n'
    records, _ = brought(owner, table.format(2020))
    assert [each["locality"] for each in records] == ['"Old mill', 'Pond"s edge']
    bring(owner, table.format(2021))
    assert RecordVersion.objects.count() == 2


OCCURRENCE = {
    "key": 11,
    "scientificName": "Poa annua L.",
    "decimalLatitude": 52.50,
    "issues": ["A", "B"],
    "media": [{"type": "StillImage", "identifier": "https://example.org/1.jpg"}],
}


@pytest.mark.parametrize("sent", [OCCURRENCE, [OCCURRENCE], {"count": 1, "results": [OCCURRENCE]}])
def test_the_json_of_gbif_is_read_alone_as_a_list_and_as_a_page(owner, sent):
    (record,) = owner.post("records", json.dumps(sent)).json["records"]
    page = browse(owner, record["cached"])
    assert page.texts("h1") == ["Poa annua L."]
    assert "52.5" in page
    assert page.texts("figure")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "43,Müller, J.,52.5,1921\n", "Line 3 has 5 values"),
        (CLEAN + '43,"Müller\n', "cannot be read"),
        (workbook()[:-30], "cannot be read"),
        (json.dumps([OCCURRENCE, OCCURRENCE])[:-9], "not well-formed"),
        ('{"owls": 2}', "JSON without occurrences"),
        (b"%PDF-1.7\n", "a PDF file"),
    ],
    ids=range(6),
)
def test_a_broken_table_names_its_fault_and_stores_nothing(owner, content, cause):
    reply = owner.post("records", content)
    assert (reply.status, Record.objects.count()) == (400, 0)
    assert cause in reply.text
