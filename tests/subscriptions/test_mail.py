import re
from datetime import timedelta

import pytest
from django.test import Client

from dwan_wire import timestamps
from principals.models import Principal
from subscriptions.models import Notice
from subscriptions.notifying.delivery import deliver_events
from subscriptions.notifying.mailing import Mailer
from tests.support.documents import LINK, access_xml, annotation_xml, id_of
from tests.support.notices import follow, inbox, mail_server
from tests.support.pages import browse
from tests.support.server import free_port


@pytest.fixture
def mailbox(settings, reader):
    """Of a server that takes the mail to the reader, who follows the page."""
    settings.DWAN_SENDS_MAIL, settings.DWAN_ORIGIN = True, "http://testserver"
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    follow(reader, link=LINK)
    with mail_server(settings.EMAIL_PORT) as box:
        yield box


def work(all_due=False):
    deliver_events()
    if all_due:
        Notice.objects.exclude(mail_due=None).update(mail_due=timestamps.now())
    Mailer().send_due()


@pytest.mark.parametrize(
    "headline",
    [
        "Owls\r\nBcc: thief@example.org\n\nBody",
        "Ünï\u2028Bcc: thief@example.org\x85" + "long " * 30,
        "=?utf-8?q?Owls=0ABcc:_thief@example.org?=",
    ],
)
def test_a_notice_is_mailed_once_and_its_text_alters_no_header(owner, mailbox, headline):
    note = owner.create(annotation_xml(headline, "A & <b>"))
    work()
    work(all_due=True)
    (mail,) = mailbox.messages
    assert (mail["To"], mail["Bcc"]) == ("reader@example.org", None)
    assert mail["Subject"].lstrip().startswith("On a page that you follow: ")
    assert len(mail["Subject"].splitlines()) == 1
    assert "A & <b>" in mail.get_content()
    assert f"http://testserver/annotations/{id_of(note)}" in mail.get_content()


def test_one_click_stops_the_mail_and_leaves_the_inbox(owner, reader, mailbox):
    owner.create(annotation_xml())
    work()
    url = re.search(rb"List-Unsubscribe:\s+<(\S+)>", mailbox.sources[0])[1].decode()
    assert mailbox.messages[0]["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    program = Client(enforce_csrf_checks=True)
    assert (program.get(url).status_code, program.post(url + "x").status_code) == (200, 403)
    owner.create(annotation_xml())
    work()
    owner.create(annotation_xml())
    deliver_events()
    assert program.post(url, {"List-Unsubscribe": "One-Click"}).status_code == 200
    owner.create(annotation_xml())
    work(all_due=True)
    assert (len(mailbox.messages), len(inbox(reader))) == (2, 4)


def test_a_digest_holds_what_is_still_unread_and_readable(owner, reader, mailbox):
    browse(reader, "/inbox/settings").press("Save", mail="daily")
    rows = {reader.href: "read"}
    notes = [
        owner.create(annotation_xml(name, public="none", rows=rows))
        for name in ("Revoked", "Deleted", "Opened", "First", "Second")
    ]
    work()
    (due,) = set(Notice.objects.values_list("mail_due", flat=True))
    assert (mailbox.messages, due.hour) == ([], 6)
    assert timedelta() < due - timestamps.now() <= timedelta(days=1)
    owner.put(f"{notes[0]}/permissions/{reader.id}", access_xml("none"))
    owner.delete(notes[1])
    browse(reader, "/inbox").follow("Opened")
    work(all_due=True)
    (mail,) = mailbox.messages
    assert mail["Subject"] == "2 new notices on DWAN"
    assert re.findall(r"Shared with you: (\w+)", mail.get_content()) == ["First", "Second"]


def test_a_flood_makes_one_mail(owner, mailbox):
    for _ in range(7):
        owner.create(annotation_xml())
    work()
    assert [mail["Subject"] for mail in mailbox.messages] == ["7 new notices on DWAN"]


@pytest.mark.parametrize("change", [{"email_confirmed": False}, {"is_active": False}])
def test_nothing_goes_to_an_unconfirmed_address_or_a_disabled_account(owner, mailbox, change):
    owner.create(annotation_xml())
    deliver_events()
    Principal.objects.filter(username="reader").update(**change)
    work()
    assert (mailbox.messages, Notice.objects.get().mail_due) == ([], None)


def test_a_refused_address_holds_up_no_other(owner, writer, outsider, mailbox):
    mailbox.refusals = {"reader@example.org": "451 Later", "writer@example.org": "550 Unknown"}
    for follower in (writer, outsider):
        follow(follower, link=LINK)
    owner.create(annotation_xml())
    work()
    mailbox.refusals = {}
    work(all_due=True)
    assert [mail["To"] for mail in mailbox.messages] == [
        "outsider@example.org",
        "reader@example.org",
    ]


def test_templates_can_be_replaced_and_translated(
    owner, reader, writer, outsider, mailbox, settings, tmp_path
):
    folder = tmp_path / "subscriptions" / "mail"
    (folder / "nl").mkdir(parents=True)
    (folder / "notice.txt").write_text("Ours: {{ item.title }}\nText")
    (folder / "nl" / "notice.txt").write_bytes("\ufeffNieuw: {{ item.title }}\r\nTekst".encode())
    engine = settings.TEMPLATES[0]
    settings.TEMPLATES = [engine | {"DIRS": [tmp_path, *engine["DIRS"]]}]
    for follower, language in ((writer, "nl"), (outsider, "de")):
        follow(follower, link=LINK)
        browse(follower, "/inbox/settings").press("Save", language=language)
    owner.create(annotation_xml("A & B"))
    work()
    subjects = {mail["Subject"] for mail in mailbox.messages}
    assert subjects == {"Ours: A & B", "Nieuw: A & B", "Auf einer Seite, der Sie folgen: A & B"}
