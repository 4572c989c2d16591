"""More followers cost no more queries, and the access rule still decides for each."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from subscriptions.models import Notice
from subscriptions.notifying import mailing, outbox
from subscriptions.notifying.delivery import deliver_events
from subscriptions.notifying.mailing import Mailer
from tests.support.client import Caller, group_of
from tests.support.documents import LINK, access_xml, annotation_xml, notebook_xml
from tests.support.notices import follow


def count_queries(work):
    with CaptureQueriesContext(connection) as queries:
        work()
    return len(queries)


@pytest.fixture
def sent(settings, mailoutbox, monkeypatch):
    """To whom mail has gone. A busy machine would settle it more often."""
    settings.DWAN_SENDS_MAIL = True
    monkeypatch.setattr(mailing, "_SECONDS_UNSETTLED", 60)
    return lambda: sorted(mail.to[0].partition("@")[0] for mail in mailoutbox)


def told():
    return set(Notice.objects.values_list("recipient__username", flat=True))


def test_notices_take_as_many_queries_for_twenty_followers_as_for_two(owner):
    notebook, counts = owner.create_notebook(public="read"), []
    for numbers in (range(2), range(2, 20)):
        for follower in (Caller.with_account(f"follower{number}") for number in numbers):
            follow(follower, notebook=notebook)
            follow(follower, link=LINK)
        owner.create(annotation_xml())
        owner.file(notebook, owner.create(annotation_xml(public="none")))
        counts.append(count_queries(deliver_events))
    assert (counts[1], Notice.objects.count()) == (counts[0], 2 * 2 + 2 * 20)


def test_a_filing_tells_only_those_who_can_read_both_it_and_the_notebook(
    owner, manager, writer, reader, outsider, administrator
):
    notebook = owner.create_notebook(public="read")
    for follower in (writer, reader, outsider, administrator):
        follow(follower, notebook=notebook)
    rows = {owner.href: "read", outsider.href: "read", group_of(writer).href: "read"}
    note = manager.create(annotation_xml(public="none", rows=rows))
    owner.put(notebook, notebook_xml(rows={writer.href: "read", reader.href: "read"}))
    deliver_events()
    Notice.objects.all().delete()

    owner.file(notebook, note)  # Only a bookmark, since the owner may not share it.
    deliver_events()
    assert told() == {"writer", "administrator"}

    owner.file(notebook, owner.create(annotation_xml(public="none")))
    deliver_events()
    assert told() == {"writer", "reader", "administrator"}


def test_mail_takes_as_many_queries_for_twenty_followers_as_for_two(owner, sent):
    counts = []
    for numbers in (range(2), range(2, 20)):
        for number in numbers:
            follow(Caller.with_account(f"follower{number}"), link=LINK)
        owner.create(annotation_xml())
        deliver_events()
        counts.append(count_queries(Mailer().send_due))
    assert (counts[1], len(sent())) == (counts[0], 22)


def test_one_batch_of_mail_is_judged_for_each_recipient(
    owner, manager, writer, reader, administrator, note, sent
):
    owner.put(f"{note}/permissions/{administrator.id}", access_xml("read"))
    deliver_events()
    owner.file(owner.create_notebook(rows={writer.href: "read"}), note)
    for person in (writer, reader, administrator):
        owner.put(f"{note}/permissions/{person.id}", access_xml("none"))
    Mailer().send_due()
    assert sent() == ["administrator", "manager", "writer"]


def test_a_batch_ends_between_people_so_that_each_gets_one_digest(owner, rows, sent, monkeypatch):
    monkeypatch.setattr(outbox, "_MOST_NOTICES", 10)
    for _ in range(7):
        owner.create(annotation_xml(public="none", rows=rows))
    deliver_events()
    Mailer().send_due()
    assert sent() == ["manager", "reader", "writer"]
