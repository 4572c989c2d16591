import pytest

from tests.support.documents import XMLNS, annotation_xml, id_of, notebook_xml


@pytest.mark.parametrize(
    ("body", "content_type", "title"),
    [
        ("", "application/xml", ""),
        ("<Vögel>".encode("latin-1"), "text/plain; charset=latin1", "<Vögel>"),
        ("Vögel", "application/x-www-form-urlencoded", "Vögel"),
        (f"<notebookInfo {XMLNS}><title>Vögel</title></notebookInfo>", "text/xml", "Vögel"),
        (notebook_xml("Vögel"), "application/xml", "Vögel"),
    ],
)
def test_a_new_notebook_is_private_however_it_was_described(
    owner, outsider, body, content_type, title
):
    reply = owner.post("notebooks", body, content_type)
    assert (reply.value("title"), reply.value("ownerRef")) == (title, owner.href)
    assert outsider.get(reply.headers["Location"]).status == 403


def test_a_new_notebook_holds_the_listed_annotations_that_its_owner_can_read(owner, outsider, note):
    public = owner.create(annotation_xml())
    notebook = outsider.create_notebook(annotations=[note, public, "nonsense"])
    assert owner.get(notebook).status == 403
    assert outsider.get(notebook).values("href") == [public]


def test_lists_of_notebooks_and_of_their_people(owner, manager, writer, reader, rows):
    shared, own = owner.create_notebook(rows=rows), reader.create_notebook()
    owner.create_notebook()
    assert reader.get("notebooks").values("notebookInfo/@href") == [shared, own]
    assert reader.get("notebooks?access=write").values("notebookInfo/@href") == [own]
    assert reader.get("notebooks/owned").values("href") == [own]
    writers = [owner.href, manager.href, writer.href]
    assert reader.get(f"{shared}/writers").values("href") == writers
    assert reader.get(f"{shared}/readers").values("href") == [*writers, reader.href]


def test_a_title_leaves_the_permissions_and_a_whole_notebook_sets_them(
    owner, manager, reader, rows
):
    notebook = owner.create_notebook(rows=rows)
    renamed = manager.put(notebook, "Larks", "text/plain")
    assert (renamed.value("title"), renamed.rows) == ("Larks", rows)
    assert manager.put(notebook, manager.get(f"{notebook}/metadata").content).rows == rows
    assert manager.put(notebook, notebook_xml(owner=manager.href)).status == 403
    assert manager.put(notebook).status == 400
    assert owner.put(notebook, notebook_xml(rows={reader.href: "write"})).rows == {
        reader.href: "write"
    }


def test_filing_twice_is_harmless_and_needs_read_on_the_annotation(owner, outsider, note):
    notebook = owner.create_notebook(public="write")
    assert outsider.put(f"{notebook}/{id_of(note)}").status == 403
    for path in (f"{notebook}/{id_of(note)}", f"{notebook}?annotation={note}"):
        assert owner.put(path).values("annotations/href") == [note]


def test_an_owner_can_take_their_annotation_out_of_anyones_notebook(owner, reader, note):
    notebook = reader.create_notebook()
    reader.file(notebook, note)
    assert owner.delete(f"{notebook}/{id_of(note)}").status == 204
    assert reader.get(notebook).values("href") == []


def test_an_annotation_posted_to_a_notebook_is_for_its_readers(
    owner, writer, reader, outsider, rows
):
    notebook = owner.create_notebook(rows=rows)
    reply = writer.post(notebook, annotation_xml())
    annotation = reply.value("annotations/href")
    assert reply.values("action/message") == ["CREATE_CACHED_REPRESENTATION"]
    assert (reader.get(annotation).status, outsider.get(annotation).status) == (200, 403)

    assert owner.delete(notebook).content == b""
    assert (writer.get(annotation).status, reader.get(annotation).status) == (200, 403)


@pytest.mark.parametrize(
    ("query", "order"),
    [
        ("", "012"),
        ("maximumAnnotations=-1&startAnnotation=-1", "012"),
        ("maximumAnnotations=1&startAnnotation=1", "1"),
        ("maximumAnnotations=0", ""),
        ("startAnnotation=2", "2"),
        ("orderby=dc:title", "210"),
        ("orderBy=dc:modified", "120"),
        ("orderingMode=1", "210"),
        ("orderby=dc:modified&descending=true&maximumAnnotations=2", "02"),
    ],
)
def test_paging_and_order(owner, query, order):
    notebook = owner.create_notebook()
    filed = [owner.create(annotation_xml(title), notebook) for title in ("Zoo", "Émile", "elena")]
    owner.put(f"{filed[0]}/headline", "Zoos", "text/plain")
    assert owner.get(f"{notebook}?{query}").values("href") == [filed[int(i)] for i in order]


@pytest.mark.parametrize("query", ["orderby=id", "startAnnotation=-2", "maximumAnnotations=all"])
def test_invalid_paging_is_named(owner, query):
    reply = owner.get(f"{owner.create_notebook()}?{query}")
    assert (reply.status, reply.text.startswith(query.partition("=")[0])) == (400, True)
