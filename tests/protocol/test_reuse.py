"""The shared read path gives what Django's own gives, and the busy doors really take it."""

import json
import re
from contextlib import contextmanager
from datetime import UTC, datetime
from threading import Barrier, Thread
from unittest import mock

import pytest
from django.core.cache import caches
from django.db.models import Count, F, Max, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Length
from django.db.models.sql import Query

from annotations.models import Annotation, Grant, Target
from annotations.search import planning, sampling
from dwan_wire.database.reuse import ReusingQuerySet, one_step
from dwan_wire.database.subqueries import Exists, Subquery, among, has_row
from tests.support.client import group_of
from tests.support.documents import LINK, annotation_xml, id_of
from tests.support.w3c import web_annotation

AWKWARD = [
    "Owls",
    "100%",
    "a_b",
    "back\\slash",
    "%s",
    "it's",
    '"{a,b}"',
    "É\U0001f989",
    " ",
    "NULL",
]
BUSY = [
    *("/", "/?q=dusk", "/annotations", "/annotations?show=shared", "/w3c/annotations/"),
    *("annotations/{aid}", f"annotations?link={LINK}", "annotations?text=dusk"),
    *("/w3c/annotations/{aid}", f"/w3c/annotations/?target={LINK}", "annotator/page"),
]
OTHERS = [
    *("/documents?q=dusk", "/inbox", "/tags", "/notebooks", "/annotations/{aid}", "/records"),
    *("/?q=site:example.org -tag:x user:owner", "/?q=group:lab", "/feeds/annotations"),
    *("annotations?limit=2&q=dusk", "annotations?access=write", "documents", "notebooks"),
    *("/w3c/annotations/?q=dusk&iris=1", "/cached/{cid}"),
]
KINDS = Exists, Subquery
_ONCE_ONLY = r'(csrfmiddlewaretoken" value|nonce|name="key" value)="[^"]*"|<updated>[^<]*'


@contextmanager
def ordinary_querysets():
    with mock.patch.object(ReusingQuerySet, "__init__", QuerySet.__init__):
        yield


@pytest.fixture
def ids(transactional_db, owner, reader, writer, outsider, note):
    """Outside a transaction, since only there are PostgreSQL's statements prepared."""
    cached = owner.upload(owner.target_of(note), b"<title>Dusk</title><p>Owls at dusk</p>")
    owner.create(annotation_xml(public="none", rows={group_of(reader, outsider).href: "read"}))
    filed = writer.create(annotation_xml(public="none", link="https://example.org/larks"))
    writer.file(writer.create_notebook(rows={reader.href: "write"}), filed)
    for target in (LINK, note):
        sent = json.dumps(web_annotation() | {"target": target})
        assert reader.post("/w3c/annotations/", sent, "application/ld+json").status == 201
    Annotation.objects.filter(owner=reader.principal).update(published=True)
    return {"aid": id_of(note), "cid": id_of(cached)}


def answer(caller, path):
    if path == "annotator/page":
        reply = caller.post(path, json.dumps({"link": LINK, "versions": True}), "application/json")
    else:
        reply = caller.get(path)
    caches["template_fragments"].clear()
    return reply.status, re.sub(_ONCE_ONLY, "", reply.text)


def test_every_door_answers_as_with_ordinary_querysets(
    ids, owner, reader, outsider, administrator, anonymous, monkeypatch
):
    monkeypatch.setattr(sampling, "_SMALL_TABLE", 0)
    # Each caller gets statements that were made for the one before.
    for caller in (owner, owner, reader, outsider, administrator, anonymous, anonymous):
        if caller.principal:
            caller.client.force_login(caller.principal)
        for path in (each.format(**ids) for each in BUSY + OTHERS):
            reused = answer(caller, path)
            assert reused[0] == 200 or caller is not owner, path
            if caller is not owner:
                with ordinary_querysets():
                    assert answer(caller, path) == reused, (caller.principal, path)


def test_a_busy_door_compiles_nothing_once_it_has_been_used(ids, owner, reader):
    for caller in (owner, reader):
        caller.client.force_login(caller.principal)
    for path in (each.format(**ids) for each in BUSY):
        for caller in (owner, owner, reader, reader):
            answer(caller, path)
        with mock.patch.object(Query, "get_compiler", side_effect=AssertionError(path)):
            assert answer(reader, path)[0] == 200


def _queries(text, number, time):
    notes, grants = (
        Annotation.objects.order_by("pk"),
        Grant.objects.filter(annotation=OuterRef("pk")),
    )
    return [
        notes.filter(headline=text).values_list("uuid", "modified", "published", "w3c"),
        notes.exclude(headline__in=[text, "Owls", None]).values("pk", "headline"),
        notes.filter(Q(headline__contains=text) | ~Q(pk__gt=number), created__gt=time),
        notes.filter(pk__in=range(number % 7)).values_list("headline", flat=True)[1:3],
        notes.annotate(said=Value(text), long=Length("headline") + 1).values_list("said", "long"),
        notes.filter(has_row(grants.filter(level__lte=number)) | Q(Exists(grants.none()))),
        notes.filter(
            among("pk", Annotation.objects.filter(headline__in=[text][:number]).values("pk"))
        ),
        Annotation.objects.values_list("owner")
        .annotate(Count("pk"), last=Max("headline"))
        .order_by("owner"),
        notes.select_related("owner", "resolved_by").filter(
            resolved_by=None, owner__gte=F("owner")
        ),
        Target.objects.filter(link=text).values("link").union(Target.objects.values("link")),
    ]


def test_other_values_give_the_rows_that_the_orm_gives(transactional_db, owner, rows):
    for headline in AWKWARD:
        href = owner.create(annotation_xml(rows=rows))
        Annotation.objects.filter(uuid=id_of(href)).update(headline=headline)
    times = [datetime(year, 1, 1, tzinfo=UTC) for year in (2000, 2100)]
    numbers = [1, 2, 3, 5, 0, -1, 70_000, 2**40, 2**70]

    def read(rows):
        found = [
            {k: v for k, v in vars(r).items() if k != "_state"} if isinstance(r, Annotation) else r
            for r in rows.all()
        ]
        return found, rows.all().count(), rows.all().exists()

    for at, text in enumerate([*AWKWARD, ""]):
        given = text, numbers[at % len(numbers)], times[at % 2]
        with ordinary_querysets():
            expected = list(map(read, _queries(*given)))
        assert list(map(read, _queries(*given))) == expected, given


@pytest.mark.parametrize("is_indexed", [True, False], ids=["through indexes", "walking"])
def test_a_large_stores_plans_find_the_same(ids, reader, anonymous, monkeypatch, is_indexed):
    """They nest more deeply, and SQLite's parser takes only so much of that."""
    q = 'dusk -lark "at dusk" -quote:x -site:a.org -group:lab -is:resolved -tag:x -user:me'
    filters = "show=shared&site=example.org&since=2001-01-01"
    paths = [
        *(f"{path}?q={q}&{more}" for path in ("/", "/documents") for more in ("", filters)),
        *(f"{path}?q={q}" for path in ("/feeds/annotations", "/w3c/annotations/")),
        f"/export?format=csv&q={q}",
        *(f"/?q={term}" for term in ("site:example.org", "group:lab", "user:owner", "quote:owl")),
        *(f"annotations?limit=5&{more}" for more in ("access=write", "text=dusk", f"q={q}")),
        *("/documents?show=mine", "/?q=is:resolved", "/?passage=orphaned", "/w3c/annotations/"),
    ]
    reader.client.force_login(reader.principal)
    small = [answer(caller, path) for caller in (reader, anonymous) for path in paths]
    assert {status for status, _ in small[: len(paths)]} == {200}
    monkeypatch.setattr(sampling, "_SMALL_TABLE", 0)
    monkeypatch.setattr(planning, "_COMMON", 9 if is_indexed else -1)
    assert [answer(caller, path) for caller in (reader, anonymous) for path in paths] == small


def test_two_threads_build_subqueries_that_nest_in_opposite_orders():
    both_inside, built = Barrier(2), []

    @one_step
    def holding(rows, inner):
        both_inside.wait(5)
        return rows.annotate(inner=KINDS[inner](Grant.objects.values("pk")))

    def build(outer):
        built.append(KINDS[outer](holding(Annotation.objects.all(), 1 - outer)).query)

    threads = [Thread(target=build, args=[outer], daemon=True) for outer in (0, 1)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(10)
    assert len(built) == 2
