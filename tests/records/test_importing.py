import csv
import io
import re
import unicodedata
from urllib.parse import quote, urlencode, urljoin

import pytest
from django.core.management import CommandError, call_command
from lxml import etree

from dwan_wire.xml.streaming import XmlStream
from records.models import RecordVersion
from tests.support.pages import Visitor, browse
from tests.support.records import (
    ABCD,
    BIOCASE,
    abcd,
    biocase,
    bring,
    darwin_core,
    propose,
    proposing,
    provider,
    unit,
    zipped,
)
from tests.support.shared_data import SHARED, needs_shared_data

HERBAR = "/services/records/MADE/Herbar"


def current_of(caller, number="1"):
    return caller.get(f"{HERBAR}/{quote(number)}/annotations").json["record"]


@needs_shared_data
def test_every_real_document_gives_its_units_and_ids(administrator):
    with (SHARED / "records" / "expected.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    for row in rows:
        result = administrator.post("records", (SHARED / "records" / row["file"]).read_bytes()).json
        assert len(result["records"]) == int(row["units"]), (row, result["problems"])
        for first in result["records"][:1]:
            ids = [first[name] for name in ("institution", "collection", "unit")]
            assert ids == [row["institution"], row["collection"], row["unit_id"]]
            assert bring(administrator, administrator.get(first["uri"]).content) == [first["uri"]]
        is_odd = row["file"].startswith("edge/") and "abcd21" not in row["file"]
        assert bool(result["problems"]) == is_odd, result["problems"]
    assert len(rows) == 20


def test_each_unit_becomes_a_public_document_with_its_datasets_metadata(owner, anonymous):
    result = owner.post("records", abcd(unit("1"), unit("2"))).json
    assert [(r["unit"], r["format"], r["new"]) for r in result["records"]] == [
        ("1", "abcd2.06b", True),
        ("2", "abcd2.06b", True),
    ]
    stored = etree.fromstring(anonymous.get(result["records"][1]["uri"]).content)
    assert [e.text for e in stored.iter("{*}Title", "{*}UnitID")] == ["Made-up herbarium", "2"]
    assert "Supplied by Owner" in browse(anonymous, result["records"][0]["cached"])


PLAIN = abcd(unit("Köln/1"))


@pytest.mark.parametrize(
    "same",
    [
        biocase(PLAIN),
        zipped(**{"a.response": biocase(PLAIN), "__MACOSX/._a": "\0"}),
        abcd(unit("0"), unit("Köln/1")),
        re.sub(r"<(/?)(?=[A-Z])", r"<\1x:", PLAIN).replace("xmlns=", "xmlns:x="),
        PLAIN.replace("><", ">\r\n  <!-- note --><"),
        PLAIN.replace("Sammler", "Sammler&#1;"),
        unicodedata.normalize("NFD", PLAIN),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-8-sig"),
        b"<?xml version='1.0' encoding='ISO-8859-1'?>" + PLAIN.encode("latin-1"),
        re.sub("(<Metadata>.*</Metadata>)(<Units>.*</Units>)", r"\2\1", PLAIN),
    ],
    ids=range(11),
)
def test_an_equal_document_makes_no_version_whatever_its_envelope(administrator, same):
    (uri,) = bring(administrator, PLAIN)
    last = administrator.post("records", same).json["records"][-1]
    assert (last["uri"], last["new"]) == (uri, False)


def test_only_those_who_may_supersede_the_current_version(owner, curator, administrator):
    (first,) = bring(owner, abcd(unit()))
    result = owner.post("records", abcd(unit(country="Mali"))).json
    (side,) = result["records"]
    assert (side["new"], side["current"], current_of(owner)) == (True, False, first)
    assert "Only a curator" in result["problems"][0]
    assert bring(curator, abcd(unit(country="Mali"))) == [side["uri"]] == [current_of(owner)]
    (back,) = bring(administrator, abcd(unit()))
    assert (current_of(owner), RecordVersion.objects.count(), back != first) == (back, 3, True)


@pytest.mark.parametrize(
    ("content", "status", "cause"),
    [
        (biocase(), 200, "response is empty"),
        (biocase(abcd()), 200, "response is empty"),
        (biocase(error="Table is locked"), 200, "reports an error: Table is locked"),
        (biocase("<capabilities/>"), 200, "capabilities"),
        (biocase('<Herd xmlns="urn:cows"/>'), 200, "not supported: it starts with 'Herd'"),
        (abcd(unit("")), 200, "has no UnitID"),
        ("<html><br></html>", 400, "web page"),
        ("", 400, "empty"),
        ("a,b\n1,2", 400, "format is not supported"),
        (abcd(unit(), unit("2"))[:-40], 400, "not well-formed"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + abcd(unit()), 400, "DOCTYPE"),
        (abcd(unit()).encode("latin-1"), 400, "Line 1 is not valid utf-8"),
        (zipped(a=abcd(unit()))[:-9], 400, "zip cannot be read"),
        (abcd(unit(more="<a>" * 150 + "</a>" * 150)), 413, "DWAN_MAX_NESTING"),
    ],
    ids=range(14),
)
def test_what_holds_no_record_says_why_and_stores_nothing(owner, content, status, cause):
    reply = owner.post("records", content)
    assert (reply.status, cause in reply.text, RecordVersion.objects.count()) == (status, True, 0)


def test_a_broken_member_or_a_repeated_id_costs_the_others_nothing(owner):
    members = {
        "a": abcd(unit("1"), unit("1", country="Mali"), title="First"),
        "b": abcd(unit("2"), unit("3"))[:-40],
        "c": f"<any><wrapper>{darwin_core()}</wrapper></any>",
        "d": abcd(unit("4"), title="Last"),
    }
    result = owner.post("records", zipped(**members)).json
    assert [record["unit"] for record in result["records"]] == ["1", "7", "4"]
    assert [problem[:2] for problem in result["problems"]] == ["b:", "a:"]
    assert re.findall(r"Title>(\w+)", owner.get(result["records"][2]["uri"]).text) == ["Last"]


def test_the_limits_hold_for_a_zip_and_for_one_unit(owner, settings):
    settings.DWAN_MAX_DOCUMENT_BYTES, settings.DWAN_MAX_UNPACKED_BYTES = 10_000, 100_000
    huge = abcd(unit(more=f"<Notes>{'x' * 300_000}</Notes>"))
    assert "DWAN_MAX_UNPACKED_BYTES" in owner.post("records", zipped(a=huge)).text
    assert "DWAN_MAX_DOCUMENT_BYTES" in owner.post("records", huge).text


def test_a_large_file_is_never_whole_in_memory():
    stream = XmlStream(io.BytesIO(abcd(*map(unit, map(str, range(3000)))).encode()))
    held = []
    for event, element in stream:
        if event == "end" and element.tag.endswith("}Unit"):
            held.append(len(element.getparent()))
            stream.drop(element)
    assert (len(held), max(held) < 100) == (3000, True)


@pytest.mark.parametrize("number", ["B 10 / 2", "Köln", "a+b c", "5%2F?#", "x/annotations", "a//b"])
def test_untidy_ids_resolve_however_a_portal_encodes_them(owner, anonymous, number):
    (uri,) = bring(owner, abcd(unit(number)))
    for spelling in (uri, uri.replace("%20", "+"), uri.replace("%2F", "/")):
        assert number in anonymous.get(spelling).text
        for path in (spelling, spelling.rsplit("/", 2)[0]):
            assert anonymous.get(f"{path}/annotations").json["record"] == uri


@pytest.mark.parametrize(("collection", "number"), [("Herbar", "."), ("..", ".."), ("H", "a/../b")])
def test_ids_of_dots_survive_a_clients_tidying_of_the_uri(owner, collection, number):
    (uri,) = bring(owner, abcd(unit(number, collection=collection)))
    assert f"UnitID>{number}<" in owner.get(urljoin("/", uri)).text
    assert proposing(owner, [uri]).status == 200


def test_a_literal_plus_comes_first(owner):
    space, plus = bring(owner, abcd(unit("a b"), unit("a+b")))
    assert owner.get(f"{HERBAR}/a+b/annotations").json["record"] == plus
    assert owner.get(f"{HERBAR}/a%20b/annotations").json["record"] == space
    assert "a b" in owner.get(space.replace("%20", "+")).text
    assert owner.get(f"{HERBAR}/a-b/annotations").status == 404


def test_a_version_outlives_its_annotations_and_its_supplier(owner, administrator, anonymous):
    (uri,) = bring(owner, abcd(unit()))
    assert administrator.delete(propose(owner, [uri])).status == 200
    owner.principal.delete()
    assert anonymous.get(uri).status == 200


def test_the_command_and_the_page_show_progress(owner, tmp_path, capsys):
    (tmp_path / "a.zip").write_bytes(zipped(a=abcd(unit("1"), unit("2"))))
    call_command("import_records", tmp_path / "a.zip")
    printed = capsys.readouterr()
    assert ("2 new" in printed.out, "2/2" in printed.err) == (True, True)
    with pytest.raises(CommandError, match="missing"):
        call_command("import_records", tmp_path / "missing")
    owner.client.force_login(owner.principal)
    with (tmp_path / "a.zip").open("rb") as file:
        page = owner.client.post("/records/upload", {"file": file}).getvalue().decode()
    assert ("<progress" in page, "2 already there" in page) == (True, True)
    with (tmp_path / "a.zip").open("rb") as file:
        assert b'"unit": "2"' in owner.client.post("/api/records", {"file": file}).getvalue()


def portal_link(site, path="/wrapper?dsa=Herbar&", number="B 1"):
    parameters = {"providerURL": site.url + path, "protocolURI": BIOCASE, "formatURI": ABCD}
    return "/AnnoSys?" + urlencode(
        parameters | {"institution": "MADE", "source": "Herbar", "unitID": number}
    )


def test_a_provider_that_sends_another_unit_is_called_out(site, owner):
    site["/wrapper"] = provider({"B 1": unit("B 2")})
    assert "the provider sent another unit" in browse(owner, portal_link(site))


def test_a_biocase_link_leads_through_the_sign_in_to_the_editor(site, owner, administrator):
    units = {"B 1": unit("B 1")}
    site["/wrapper"] = provider(units)
    form = Visitor().open(portal_link(site))
    assert site.requests == []
    editor = form.press("Sign in", username="owner", password="correct hórse")
    assert "Propose a correction Bellis perennis" in editor

    first, units["B 1"] = current_of(owner, "B 1"), unit("B 1", country="Mali")
    # Another dataset on the same host is another provider, whoever is lured to it.
    elsewhere = browse(administrator, portal_link(site, "/wrapper?dsa=Other"))
    assert ("not the current version" in elsewhere, current_of(owner, "B 1")) == (True, first)
    browse(owner, portal_link(site))
    assert "Mali" in owner.get(current_of(owner, "B 1")).text

    units["B 1"] = unit("B 1", country="Chad")
    moved = browse(administrator, portal_link(site, "/wrapper?dsa=Other")).follow("Bellis")
    assert browse(owner, moved.url).visitor.forge(f"{moved.url}/current").status == 403
    moved.press("Make it current")
    assert "Chad" in owner.get(current_of(owner, "B 1")).text

    failed = browse(owner, portal_link(site, number="none"))
    assert (failed.status, "No such column" in failed) == (422, True)


def test_record_and_repository_links(site, owner, settings):
    site["/two.zip"] = ("application/zip", zipped(a=abcd(unit("1"), unit("2"))))
    secret = site.url.replace("//", "//me:secret@")
    choice = browse(owner, "/AnnoSys?" + urlencode({"recordURL": f"{secret}/two.zip"}))
    assert "To 2 records at once" in choice.press("Annotate all 2")
    page = choice.follow("Bellis")
    assert (f"fetched from {site.url}/two.zip" in page, "secret" in page.source) == (True, False)

    uri = current_of(owner)
    for name in ("repositoryURI", "recordURL"):
        assert "Propose a correction" in browse(owner, "/AnnoSys?" + urlencode({name: uri}))
    propose(owner, [uri])
    (listed,) = owner.get("/services/annotations").json["annotations"]
    link = "/AnnoSys?" + urlencode({"repositoryURI": listed["repositoryURI"]})
    assert browse(owner, link).texts("h1") == ["Determination: 1"]
    assert browse(owner, "/AnnoSys?repositoryURI=urn:x").status == 404
    settings.DWAN_FETCH_ALLOW = []
    assert "not a public address" in browse(owner, f"/AnnoSys?recordURL={site.url}/two.zip")
