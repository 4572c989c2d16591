"""A collection's total comes from a tally, and must be what the access rule would count."""

from threading import Thread
from unittest import mock

from django.db import connection, transaction
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from annotations.models import Annotation
from annotations.search import sampling, totals
from annotations.search.totals import total_for
from annotations.w3c import containers
from dwan_wire.database.journal import PART
from tests.support.client import group_of
from tests.support.documents import annotation_xml, id_of
from tests.support.services import on_postgresql
from tests.support.storage import undone

CHANGES = [
    *({"public_level": level} for level in range(3)),
    *({"published": value} for value in (True, False)),
    *({"hidden_at": value} for value in (timezone.now(), None)),
    None,
]


def test_it_follows_every_change(owner, reader, outsider, administrator):
    ways = [{"rows": {who.href: "read"}} for who in (reader, group_of(reader))] + [{}, {}]
    notes = [owner.create(annotation_xml(public="none", **way)) for way in ways]
    owner.file(owner.create_notebook(rows={reader.href: "read"}), notes[2])
    notes = list(map(id_of, [*notes, reader.create(annotation_xml())]))
    readers = [None, *(each.principal for each in (owner, reader, outsider, administrator))]

    @settings(max_examples=25)
    @given(
        st.lists(st.tuples(st.sets(st.sampled_from(notes)), st.sampled_from(CHANGES)), max_size=5)
    )
    def check(steps):
        with undone():
            for chosen, change in steps:
                rows = Annotation.objects.filter(uuid__in=chosen)
                rows.update(**change) if change else rows.delete()
            for who in readers:
                assert total_for(who) == Annotation.objects.accessible(who).count()

    check()


def test_a_revoked_grant_leaves_it_at_the_next_request(transactional_db, owner, reader, note):
    totals = [total_for(reader.principal)]
    owner.delete(f"{note}/principal/{reader.id}/delete")
    assert [*totals, total_for(reader.principal)] == [1, 0]


def test_a_large_one_is_counted_again_only_where_it_has_changed(
    transactional_db, owner, reader, monkeypatch
):
    monkeypatch.setattr(totals, "_QUICKLY_COUNTED", 0)
    group = group_of(reader)
    old = owner.create(annotation_xml(public="none", rows={group.href: "read"}))
    later_part = Annotation.objects.get().pk + 2 * PART
    later = Annotation.objects.create(pk=later_part, owner=owner.principal, sort_key=b"")
    later.grants.create(principal=group, level=1)
    steps = [
        (lambda: None, 2),
        (lambda: reader.create(annotation_xml(public="none")), 3),
        (lambda: owner.create(annotation_xml(public="none")), 3),
        (lambda: owner.create(annotation_xml(public="none", rows={reader.href: "read"})), 4),
        (lambda: Annotation.objects.filter(pk=later.pk).update(public_level=1), 4),
        (lambda: owner.delete(old), 3),
        (lambda: Annotation.objects.filter(pk=later.pk).update(public_level=0), 3),
        (lambda: group.members.all().delete(), 2),
    ]
    counts_all = mock.Mock(wraps=totals._not_by_openness)
    monkeypatch.setattr(totals, "_not_by_openness", counts_all)
    for number, (change, total) in enumerate(steps):
        change()
        assert total_for(reader.principal) == total, number
        if number == 3:
            assert counts_all.call_count == 1


@on_postgresql
def test_one_writer_does_not_wait_for_another(transactional_db, owner, reader):
    def create():
        reader.create(annotation_xml())
        connection.close()

    owner.create(annotation_xml())
    with transaction.atomic():
        owner.create(annotation_xml())
        (other := Thread(target=create)).start()
        other.join(30)
        assert not other.is_alive()
    assert total_for(reader.principal) == 3


def test_pages_from_either_end_hold_each_once(owner, reader, monkeypatch):
    monkeypatch.setattr(containers, "PAGE_SIZE", 2)
    monkeypatch.setattr(containers, "MOST_MATCHES_COUNTED", 6)
    monkeypatch.setattr(sampling, "_SMALL_TABLE", 0)
    notes = [who.create(annotation_xml(public="none")) for who in (owner, reader) * 7][::2]
    for query, summary in (("", 7), ("?iris=1", 7), ("?q=dusk", None)):
        collection = owner.get(f"/w3c/annotations/{query}").json
        assert (collection.get("total"), "last" in collection) == (summary, bool(summary))
        page, found = collection["first"], []
        while page:
            found += [each["id"] if isinstance(each, dict) else each for each in page["items"]]
            last, page = page["id"], "next" in page and owner.get(page["next"]).json
        assert list(map(id_of, found)) == list(map(id_of, notes))
        assert owner.get(last.replace("page=3", "page=4")).status == 404
