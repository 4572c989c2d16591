"""Rendered rows are kept under all that they show, so none is stale or somebody else's."""

from django.utils import timezone

from annotations.models import Annotation
from principals.models import Principal
from tests.support.documents import annotation_xml, id_of


def page(caller, path):
    caller.client.force_login(caller.principal)
    return caller.get(path).text


def test_each_sees_their_own_titles_and_counts(owner, reader):
    secret = owner.create(annotation_xml(public="none"))
    owner.upload(owner.target_of(secret), b"<title>Secret title</title><p>Dusk</p>")
    reader.create(annotation_xml())
    for path in ("/", "/annotations", "/?q=dusk"):
        assert "Secret title" in page(owner, path)
        assert "Secret title" not in page(reader, path)
    assert ("2 notes" in page(owner, "/"), "1 note " in page(reader, "/")) == (True, True)


def test_a_change_shows_at_once(owner, reader):
    note = owner.create(annotation_xml())
    rows = Annotation.objects.filter(uuid=id_of(note))
    for change, shown in (
        (lambda: owner.put(f"{note}/headline", "Larks", "text/plain"), "Larks"),
        (lambda: rows.update(resolved_at=timezone.now()), ">resolved<"),
        (lambda: rows.update(frozen=True), ">frozen<"),
        (lambda: Principal.objects.filter(username="owner").update(display_name="Ada"), "Ada"),
        (lambda: reader.create_notebook("Waders"), "Waders</option>"),
        (lambda: reader.client.cookies.load({"zone": "Asia/Tokyo"}), " JST"),
    ):
        assert shown not in page(reader, "/annotations")
        change()
        assert shown in page(reader, "/annotations")
    assert "Waders" not in page(owner, "/annotations")
