import csv
import io
import json

import pytest
from django.core.management import CommandError, call_command
from markdown_it import MarkdownIt

from annotations.models import Annotation
from tests.support.documents import LINK, annotation_xml, id_of
from tests.support.pages import browse
from tests.support.shared_data import SHARED, needs_shared_data
from tests.support.w3c import CONTAINER, post, web_annotation

TWO = [web_annotation(id=f"https://tool.example/{n}", bodyValue=f"Müller {n}") for n in (1, 2)]
PAGE = {"type": "AnnotationPage", "items": TWO}
OPEN = [
    {
        "@type": "oa:Annotation",
        "resource": [
            {"@type": "oa:Tag", "chars": "t"},
            {"@type": "cnt:ContentAsText", "chars": f"Müller {n}"},
        ],
        "on": {
            "full": LINK,
            "selector": {
                "@type": "oa:Choice",
                "default": {"@type": "oa:FragmentSelector", "value": "xywh=1,1,1,1"},
            },
        },
    }
    for n in (1, 2)
]
PAINTING = {"items": [web_annotation(motivation="painting", body={"id": "urn:image"})]}


def row(name, text, read="group:__world__", **more):
    created = "2016-01-02T03:04:05+00:00"
    return {
        "id": name,
        "uri": LINK,
        "text": text,
        "user": "acct:kim@h.example",
        "created": created,
        "permissions": {"read": [read]},
    } | more


FILES = {
    "array": json.dumps(TWO, indent=1, ensure_ascii=False),
    "lines": "\n".join(json.dumps(item, ensure_ascii=False) for item in TWO) + "\n\n",
    "page": json.dumps(PAGE),
    "collection": json.dumps({"first": PAGE, "type": "AnnotationCollection"}, indent=0),
    "IIIF 2": json.dumps({"@type": "sc:AnnotationList", "resources": OPEN}),
    "IIIF 3": json.dumps(
        {
            "type": "Manifest",
            "items": [{"type": "Canvas", "items": [PAINTING], "annotations": [PAGE]}],
        }
    ),
    "Hypothesis API": json.dumps({"rows": [row(n, f"Müller {n}") for n in "12"], "total": 2}),
    "Hypothesis export": json.dumps(
        {"export_date": "x", "annotations": [row(n, f"Müller {n}\ud83e") for n in "12"]}
    ),
    "DWAN": "<all>{}</all>".format(
        "\n".join(annotation_xml(text=f"Müller {n}", public="write") for n in "12")
    ),
}


@pytest.fixture
def run_import(tmp_path, owner):
    def run(content, *options):
        path, output = tmp_path / "in", io.StringIO()
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        call_command(
            "import_annotations", str(path), "--owner=owner", *options, stdout=output, stderr=output
        )
        return output.getvalue()

    return run


def imported(caller):
    return caller.get(CONTAINER).json["first"]["items"]


@pytest.mark.parametrize("name", FILES)
def test_each_format_imports_privately_and_only_once_however_it_was_saved(
    owner, outsider, run_import, name
):
    assert run_import(FILES[name]) == "2 imported, 0 already there, 0 refused.\n"
    hrefs = owner.search(link=LINK)
    assert [owner.get(href).value("textBody/body") for href in hrefs] == ["Müller 1", "Müller 2"]
    assert (owner.search(text="müller"), outsider.search()) == (hrefs, [])
    assert len(owner.get(f"{hrefs[0]}/history").all("historyRecord")) == 1
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le"):
        assert run_import(FILES[name].replace("\n", "\r\n").encode(encoding)).startswith(
            "0 imported, 2 already"
        )


def test_xml_that_is_larger_than_a_document_is_streamed(run_import, settings):
    settings.DWAN_MAX_DOCUMENT_BYTES = 400
    assert run_import(FILES["DWAN"]).startswith("2 imported")


def test_hypothesis_keeps_replies_tags_provenance_and_privacy(owner, outsider, run_import):
    rows = [
        row("c", "Deep", references=["a", "b"]),
        row("b", "Reply", references=["a"]),
        row(
            "a",
            "Root",
            tags=["owl"],
            target=[{"source": LINK, "selector": [{"type": "TextQuoteSelector", "exact": "dusk"}]}],
        ),
        row("p", "Private", read="acct:kim@h.example"),
        row("g", "In a group", read="group:abc"),
        row("o", "Orphan", references=["missing"]),
    ]
    run_import(json.dumps(rows), "--public")
    run_import(json.dumps(row("l", "Later", references=["a"])), "--public")
    (root,) = outsider.search(text="owl")
    page = browse(outsider, root)
    assert page.texts("article .note") == ["Reply", "Deep", "Later"]
    assert (page.texts("blockquote"), "written by kim on 2016-01-02" in page) == (["dusk"], True)
    assert (len(outsider.search()), len(owner.search()), len(outsider.search(link=LINK))) == (
        5,
        7,
        2,
    )


@pytest.mark.parametrize("join", [lambda items: f"[{','.join(items)}]", "\n".join])
def test_each_bad_item_is_reported_and_the_rest_taken(run_import, join):
    items = [
        '{"type": "Annotation"}',
        json.dumps(TWO[0]),
        "7",
        '{"target": "%s"}' % ("x" * 20_000),
        json.dumps(TWO[1]),
    ]
    lines = run_import(join(items)).splitlines()
    assert [line.partition(":")[0] for line in lines[:3]] == ["Item 1", "Item 3", "Item 4"]
    assert lines[3] == "2 imported, 0 already there, 3 refused."


def test_a_broken_line_costs_only_itself(run_import):
    assert "2 imported" in run_import('{"cut": "off\n' + FILES["lines"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FILES["array"][:-20], "not well-formed"),
        (FILES["array"].encode("latin-1"), "not valid utf-8"),
        ("", "empty"),
        ("a,b", "neither JSON nor XML"),
        ("[]", "no annotation"),
        ("<html/>", "no annotation"),
        ('{"type": "AnnotationCollection", "first": "https://tool.example/page"}', "no annotation"),
        ("[" * 5000, "nesting"),
    ],
    ids=range(8),
)
def test_a_file_that_cannot_be_read_imports_nothing(run_import, content, cause):
    with pytest.raises(CommandError, match=cause):
        run_import(content)
    assert not Annotation.objects.exists()


def test_what_was_deleted_can_be_imported_again(owner, run_import):
    run_import(FILES["array"])
    owner.delete(url := imported(owner)[0]["id"])
    assert run_import(FILES["array"]).startswith("1 imported")
    assert owner.get(url).json["via"] == TWO[0]["id"]


@needs_shared_data
def test_every_tools_file_imports(owner, run_import):
    paths = [
        *sorted((SHARED / "w3c" / "tools").glob("*/*.json")),
        SHARED / "w3c/examples/correct/collection1.json",
    ]
    for path in paths:
        added, _, refused = (part.split()[0] for part in run_import(path.read_bytes()).split(","))
        assert (int(added) > 0, refused) == (True, "0"), path
    assert all(
        owner.get(href).status == browse(owner, href).status == 200 for href in owner.search()
    )


def test_the_upload_page_shows_progress_and_problems(owner):
    client = browse(owner, "/import").visitor.client
    content = io.BytesIO(json.dumps([*TWO, "<b>"]).encode("utf-16"))
    assert client.post("/import", {"file": io.BytesIO(b"[]"), "public": "none"}).status_code == 403
    fields = {
        "file": content,
        "public": "none",
        "csrfmiddlewaretoken": client.cookies["csrftoken"].value,
    }
    page = client.post("/import", fields).getvalue().decode()
    assert all(part in page for part in ("<progress", "2 imported", "Item 3:", "</html>"))


def download(caller, page, name):
    (url,) = page.root.xpath(f"//a[. = '{name}']/@href")
    return page.visitor.client.get(url).getvalue().decode()


def test_a_download_holds_the_search_or_notebook_and_only_what_can_be_read(owner, reader, note):
    notebook = reader.create_notebook()
    reader.file(notebook, note)
    owner.create(annotation_xml(public="none"))
    owner.create(annotation_xml("Larks", "x"))
    for url in ("/?q=dusk", notebook):
        collection = json.loads(download(reader, browse(reader, url), "W3C JSON"))
        assert [id_of(item["id"]) for item in collection["first"]["items"]] == [id_of(note)]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "\r=1"])
def test_no_cell_can_run_as_a_formula(owner, text):
    post(
        owner,
        web_annotation(
            label=text, target=text, body=[{"value": text}, {"value": text, "purpose": "tagging"}]
        ),
    )
    (cells,) = csv.DictReader(io.StringIO(download(owner, browse(owner), "CSV"), newline=""))
    assert [cells[name] for name in ("headline", "text", "tags", "links")] == [f"'{text}"] * 4


def test_markdown_keeps_a_note_as_text(owner):
    owner.create(
        annotation_xml(
            "A\n# b", "```\n<script>x</script>\n![i](http://x.example/)\n# c", link="javascript:x"
        )
    )
    html = MarkdownIt().render(download(owner, browse(owner), "Markdown"))
    assert (html.count("<h"), html.count("<a"), "<script" in html, "<img" in html) == (
        2,
        1,
        False,
        False,
    )
    assert "&lt;script&gt;x" in html


def test_an_export_imports_elsewhere_with_its_threads_and_adds_nothing_at_home(
    owner, reader, run_import, tmp_path
):
    for caller in (reader, owner):
        caller.create(
            annotation_xml(
                text="Reply", link=caller.create(annotation_xml(public="none")), public="none"
            )
        )
    for login, outcome in (("owner", "0 imported, 2"), ("reader", "2 imported, 0")):
        call_command("export_annotations", str(tmp_path / "out.json"), f"--owner={login}")
        assert run_import((tmp_path / "out.json").read_bytes()).startswith(outcome)
    assert [browse(owner, href).texts("article .note") for href in owner.search(text="dusk")] == [
        ["Reply"]
    ] * 2
