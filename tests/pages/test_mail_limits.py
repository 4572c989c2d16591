"""No stranger can make the server send more than DWAN_MAILS_PER_HOUR."""

from datetime import timedelta

import pytest

from dwan_wire import timestamps
from principals.models import MailTally, Principal
from principals.sso.accounts import Claims, _create
from subscriptions.notifying.delivery import deliver_events
from subscriptions.notifying.mailing import Mailer
from tests.pages.test_accounts import register
from tests.support.documents import annotation_xml
from tests.support.pages import Visitor, browse


@pytest.fixture
def mailbox(settings, mailoutbox):
    settings.DWAN_SENDS_MAIL, settings.DWAN_MAILS_PER_HOUR = True, 2
    return mailoutbox


@pytest.fixture
def an_hour_passes(monkeypatch):
    now = timestamps.now
    return lambda: monkeypatch.setattr(timestamps, "now", lambda: now() + timedelta(minutes=61))


def visitor(number):
    return Visitor(REMOTE_ADDR=f"127.0.0.{number}")


def reset(address, who):
    return who.open("/password/reset").press("Send me a link", email=address)


def mails_to(mailbox, login):
    return [mail for mail in mailbox if mail.to == [f"{login}@example.org"]]


def test_resets_are_limited_alike_whether_or_not_the_address_has_an_account(
    owner, mailbox, an_hour_passes
):
    known = [reset("Owner@example.org", visitor(number)) for number in (1, 2, 3)]
    unknown = [reset("nobody@example.org", visitor(number)) for number in (4, 5, 6)]
    assert [page.text for page in known] == [page.text for page in unknown]
    assert ([page.status for page in known], len(mailbox)) == ([200, 200, 429], 2)
    assert "Try again in 60 minutes" in known[-1]
    an_hour_passes()
    reset("owner@example.org", visitor(1))
    assert (len(mailbox), MailTally.objects.count()) == (3, 2)


@pytest.mark.parametrize("address", ["127.0.0.1", "2001:db8::{}"])
def test_one_client_cannot_go_through_many_addresses(owner, mailbox, address):
    clients = (Visitor(REMOTE_ADDR=address.format(number)) for number in range(3))
    pages = [reset(f"p{number}@example.org", who) for number, who in enumerate(clients)]
    assert [page.status for page in pages] == [200, 200, 429]
    assert reset("p2@example.org", visitor(2)).status == 200


def test_a_registration_past_the_limit_makes_no_account(owner, mailbox):
    pages = [register(f"p{number}", f"p{number}@example.org") for number in range(3)]
    assert [page.status for page in pages] == [200, 200, 429]
    assert (len(mailbox), Principal.objects.count()) == (2, 3)


@pytest.mark.parametrize("login", ["owner", "nobody"])
def test_one_mailbox_gets_few_confirmations_and_can_still_reset(owner, mailbox, login):
    spellings = [f"{login}@example.org", f"{login.upper()}@example.org", f"{login}+3@example.org"]
    pages = [register(f"p{n}", address, visitor(n)) for n, address in enumerate(spellings, 1)]
    assert ([page.status for page in pages], len(mailbox)) == ([200, 200, 429], 2)
    reset("owner@example.org", visitor(9))
    assert mailbox[2].subject == "Set a new password for DWAN"


def test_an_account_cannot_keep_changing_its_address_or_resending(owner, mailbox):
    pages = []
    for number in (1, 2):
        pages.append(visitor(number).sign_in("owner").visitor.open("/profile"))
        pages[-1] = pages[-1].press("Save", email=f"new{number}@example.org")
    assert "No link was sent to new2@example.org" in pages[-1].press("Send the link again")
    assert "No link was sent" in browse(owner, "/profile").press("Save", email="new3@example.org")
    assert len(mailbox) == 2


def test_administrators_hear_of_few_waiting_accounts_and_that_there_may_be_more(
    administrator, mailbox, settings, django_capture_on_commit_callbacks
):
    settings.DWAN_SSO_NEEDS_APPROVAL = True
    register()
    for login in ("ana", "ben"):
        with django_capture_on_commit_callbacks(execute=True):
            _create(Claims("idp", login, login, login, "", email_verified=False))
    told = mails_to(mailbox, "administrator")
    assert ["may bring no mail" in mail.body for mail in told] == [False, True]
    assert "3 accounts are waiting" in browse(administrator)


def test_notices_past_the_limit_wait_and_then_come_as_one_mail(
    outsider, reader, mailbox, an_hour_passes
):
    for number in range(5):
        outsider.create(annotation_xml(f"Note {number}", public="none", rows={reader.href: "read"}))
        deliver_events()
        Mailer().send_due()
    assert len(mailbox) == 2
    an_hour_passes()
    Mailer().send_due()
    (digest,) = mailbox[2:]
    assert all(f"Note {number}" in digest.body for number in (2, 3, 4))
