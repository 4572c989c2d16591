"""ELAN writes back what it fetches, and posts again what it believes to be lost."""

import pytest

from annotations.models import Annotation, Revision
from subscriptions.models import Event
from tests.support.documents import (
    annotation_xml,
    body_xml,
    target_xml,
    text_body,
    xml_body,
)
from tests.support.pages import browse
from tests.support.timed import URN, Elan, coltime_body

ELAN = {"User-Agent": Elan.HEADERS["User-Agent"]}
LATIN_1 = "text/plain; charset=ISO-8859-1"
PLACE = "t=1.000/2.000"
EMPTY = coltime_body("", "t=-0.001", urn="urn:unknown").replace("message-1", "")


def write_back(caller, href, message, fragment=PLACE, body=None):
    """The body, and then the first 40 UTF-16 units if the reply has another headline."""
    document = body_xml(body or coltime_body(message, fragment)).replace("__ANNOTATION__", href)
    reply = caller.put(f"{href}/body", document, **ELAN)
    assert reply.status == 200, reply
    start = message.encode("utf-16-le")[:80].decode("utf-16-le", "replace")
    if reply.value("headline") != start:
        reply = caller.put(f"{href}/headline", start.encode("latin-1", "replace"), LATIN_1, **ELAN)
    return reply


def comment(message, headline=None, year=2020, **options):
    body = coltime_body(message, PLACE, options.get("link", URN))
    return annotation_xml(
        message[:40] if headline is None else headline,
        body=body.replace("<ModificationDate>2020", f"<ModificationDate>{year}"),
        targets=[target_xml(options.pop("link", URN), "__TARGET__")],
        attributes='href="__ANNOTATION__"',
        **options,
    )


def test_writing_back_an_earlier_version_undoes_no_edit(owner):
    href = owner.create(comment("Проверить"))
    browse(owner, f"{href}/edit").press("Save changes", text="Исправить")
    reply = write_back(owner, href, "Проверить")
    assert (reply.value("headline"), "Проверить" in reply.text) == ("Исправить", False)


@pytest.mark.parametrize(
    ("message", "headline"),
    [
        ("Проверить ударение", None),
        ("[ŋʷə˥] or 声调?\nAsk again, with the older speaker present", None),
        ("𐌰𐌱" * 30, None),
        ("x" * 39 + "𐌰 cut in two", None),
        ("Проверить ударение", "Выбрано вручную"),
        ("Plain", "Re: Chosen by hand"),
    ],
)
def test_writing_back_what_was_fetched_changes_nothing(owner, message, headline):
    href = owner.create(comment(message, headline))
    before = owner.get(href).content
    assert write_back(owner, href, message).value("headline") == (headline or message[:40])
    assert owner.get(href).content == before
    assert (Revision.objects.count(), Event.objects.count()) == (1, 1)


@pytest.mark.parametrize(
    ("old", "message", "headline"),
    [
        ("Тон", "声调 " * 20, ("声调 " * 20)[:40]),
        ("Тон", "x" * 39 + "𐌰", "x" * 39),
        ("???", "Тон верен", "Тон верен"),
        ("Выбрано вручную", "Тон верен", "Выбрано вручную"),
    ],
)
def test_the_headline_follows_an_edit_unless_someone_chose_it(owner, old, message, headline):
    href = owner.create(comment("Тон", old))
    assert write_back(owner, href, message).value("headline") == headline
    assert list(Elan.of(owner).poll()) == [message]
    assert Revision.objects.count() == 2


def test_the_headline_catches_up_with_an_edit_through_another_door(owner):
    href = owner.create(comment("Тон"))
    owner.put(f"{href}/body", body_xml(coltime_body("Долгота", PLACE)))
    assert owner.put(f"{href}/headline", b"???", LATIN_1, **ELAN).value("headline") == "Долгота"


@pytest.mark.parametrize(("headline", "headers"), [("???", {}), ("Why???", ELAN)])
def test_question_marks_that_were_meant_are_stored(owner, headline, headers):
    href = owner.create(comment("Тон"))
    assert owner.put(f"{href}/headline", headline, LATIN_1, **headers).value("headline") == headline


@pytest.mark.parametrize("tier", ["gloss;en", "gloss%3Ben"])
@pytest.mark.parametrize(
    ("message", "sent", "expected"),
    [
        ("Tone", f"{PLACE};tier=gloss", "t=1/2;tier={}"),
        ("Length", f"{PLACE};tier=gloss", "t=1/2;tier={}"),
        ("Tone", "t=3.000;tier=gloss", "t=3.000;tier=gloss%3Ben"),
        ("Tone", f"{PLACE};tier=words", f"{PLACE};tier=words"),
    ],
)
def test_a_tier_keeps_what_follows_its_semicolon(owner, tier, message, sent, expected):
    href = Elan.of(owner).post("Tone", f"t=1/2;tier={tier}")
    write_back(owner, href, message, sent)
    assert Elan.of(owner).poll()[message]["place"] == expected.format(tier)


@pytest.mark.parametrize(("place", "read"), [("anno=a1", "t=-0.001"), ("t=1/2", "t=0.001/0.002")])
def test_a_place_that_elan_misreads_survives(owner, place, read):
    href = Elan.of(owner).post("Tone", place)
    write_back(owner, href, "Length", read)
    assert Elan.of(owner).poll()["Length"]["place"] == place


@pytest.mark.parametrize("body", [xml_body("<remark>Keep</remark>"), text_body("Keep")])
def test_a_body_that_is_not_coltime_survives_and_so_does_its_headline(owner, body):
    href = owner.create(annotation_xml(body=body, link=URN))
    before = owner.get(href).content
    write_back(owner, href, "", body=EMPTY)
    typed = body_xml(EMPTY.replace("<Message>", "<Message>Typed into the empty row"))
    refused = owner.put(f"{href}/body", typed, **ELAN)
    assert (refused.status, "no ELAN comment" in refused.text) == (403, True)
    assert owner.get(href).content == before


def test_elan_is_shown_other_xml_as_read_only(owner):
    href = owner.create(annotation_xml(body=xml_body("<remark/>"), link=URN, public="write"))
    shown = owner.get(href, **ELAN)
    assert (shown.value("permissions/@public"), shown.rows) == ("read", {owner.href: "read"})


def test_a_comment_that_is_posted_again_is_the_same_and_no_wider(owner, outsider):
    href = owner.create(comment("Tone", public="none"))
    assert owner.create(comment("Tone", public="write", rows={outsider.href: "read"})) == href
    assert (Revision.objects.count(), outsider.get(href).status) == (1, 403)


def test_a_repeat_is_an_edit_only_if_it_is_newer(owner):
    href = owner.create(comment("First"))
    for message, year in ("Second", 2020), ("First", 2020), ("Stale", 2019):
        assert owner.create(comment(message, year=year)) == href
        assert list(Elan.of(owner).poll()) == ["Second"]
    owner.create(comment("Третье", year=2021))
    (stored,) = Elan.of(owner).poll().values()
    assert (stored["headline"], stored["named_target"]) == ("Третье", stored["target"])


def test_a_repeat_does_not_undo_an_edit_on_the_web(owner):
    href = owner.create(comment("First"))
    browse(owner, f"{href}/edit").press("Save changes", text="From the web")
    owner.create(comment("First"))
    assert list(Elan.of(owner).poll()) == ["From the web"]


def test_another_owner_file_or_id_is_another_comment_and_so_is_a_deleted_one(owner, outsider):
    owner.delete(owner.create(comment("Tone")))
    owner.create(comment("Tone").replace("message-1", "message-10"))
    owner.create(comment("Tone"))
    owner.create(comment("Tone", link=f"{URN}0"))
    outsider.create(comment("Tone"))
    assert Annotation.objects.count() == 4


def test_a_repeat_in_a_notebook_is_filed_once_and_shares_nothing_new(owner, reader, outsider):
    first, other = (owner.create_notebook(rows={who.href: "read"}) for who in (reader, outsider))
    (href,) = {owner.create(comment("Tone"), notebook) for notebook in (first, first, other, other)}
    assert owner.get(first).values("href") == owner.get(other).values("href") == [href]
    assert (reader.get(href).status, outsider.get(href).status) == (200, 403)
