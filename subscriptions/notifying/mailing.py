"""Sends the mail that is due. No transaction is open while the mail server is waited for."""

import logging
import smtplib
import time
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.core.mail import get_connection
from django.template import TemplateDoesNotExist, TemplateSyntaxError

from dwan_wire import timestamps
from dwan_wire.transactions import one_transaction
from principals import mail_limits
from principals.models import Principal
from subscriptions.messages import message_about
from subscriptions.models import Notice, Preferences
from subscriptions.notifying.retrying import next_attempt

logger = logging.getLogger(__name__)

# If a worker dies while it sends, another takes over after this long.
_LEASE = timedelta(minutes=1)
_LONGEST_PAUSE_SECONDS = 60
_MOST_SINGLE_MAILS = 5
_MOST_NOTICES_PER_MAIL = 5000


class Mailer:
    def __init__(self) -> None:
        self._pause, self._paused_until = 0, 0.0

    def send_due(self) -> None:
        due = Notice.objects.filter(mail_due__lte=timestamps.now())
        if time.monotonic() < self._paused_until or not due.exists():
            return
        connection = get_connection()
        try:
            connection.open()
            while (
                notice := due.order_by("mail_due").select_related("recipient__preferences").first()
            ):
                _mail_person(connection, notice.recipient)
            self._pause = 0
        except (OSError, TemplateDoesNotExist, TemplateSyntaxError) as error:
            self._pause = min(self._pause * 2 or 1, _LONGEST_PAUSE_SECONDS)
            self._paused_until = time.monotonic() + self._pause
            logger.warning("Mail has to wait: %r", error)
        finally:
            with suppress(OSError):
                connection.close()


def _mail_person(connection: Any, person: Principal) -> None:
    claimed, preferences = _claim(person), Preferences.of(person)
    mailbox = mail_limits.mailbox_key("notice", person.email)
    if not (room := mail_limits.room_of(mailbox)).mails:
        _set_due(claimed, room.grows)  # They then go together.
        return
    is_daily = preferences.mail == Preferences.Mail.DAILY
    wanted = Notice.objects.inbox_of(person).filter(pk__in=claimed)
    wanted = wanted.filter(read=False) if is_daily else wanted
    is_reachable = person.is_active and person.confirmed_email and preferences.next_mail()
    notices = list(wanted.whole().order_by("pk")) if is_reachable else []
    if dropped := claimed - {notice.pk for notice in notices}:
        _set_due(dropped, None)
    # A flood, as when a colleague shares a hundred notes at once, makes one mail.
    as_digest = is_daily or len(notices) > min(_MOST_SINGLE_MAILS, room.mails)
    letters = [notices] if as_digest and notices else [[notice] for notice in notices]
    for position, letter in enumerate(letters):
        try:
            again = _send(connection, person, letter, as_digest)
        except OSError:
            unsent = {notice.pk for rest in letters[position:] for notice in rest}
            _set_due(unsent, timestamps.now())
            raise
        _set_due({notice.pk for notice in letter}, again)
        if again is None:
            mail_limits.count_sent(mailbox)


def _send(
    connection: Any, person: Principal, letter: list[Notice], as_digest: bool
) -> datetime | None:
    """Returns when to try again, if the server has put off this one message."""
    try:
        connection.send_messages([message_about(letter, person, as_digest=as_digest)])
        return None
    except smtplib.SMTPRecipientsRefused as refusal:
        ((code, _),) = refusal.recipients.values()
    except smtplib.SMTPDataError as refusal:
        code = refusal.smtp_code
    except ValueError:  # The address cannot be written in a header.
        code = 553
    again = next_attempt(letter[-1].created) if code < 500 else None
    outcome = "put off" if again else "given up"
    logger.warning("Mail to principal %s is %s, with code %s.", person.uuid, outcome, code)
    return again


@one_transaction
def _claim(person: Principal) -> set[int]:
    now = timestamps.now()
    due = Notice.objects.filter(recipient=person, mail_due__lte=now).order_by("pk")
    keys = set(due.select_for_update().values_list("pk", flat=True)[:_MOST_NOTICES_PER_MAIL])
    _set_due(keys, now + _LEASE)
    return keys


@one_transaction
def _set_due(keys: set[int], due: datetime | None) -> None:
    Notice.objects.filter(pk__in=keys, mail_due__isnull=False).update(mail_due=due)
