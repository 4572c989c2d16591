"""Sends the mail that is due. No transaction is open while the mail server is waited for."""

import logging
import smtplib
import time
from collections import deque
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.core.mail import get_connection
from django.template import TemplateDoesNotExist, TemplateSyntaxError

from dwan_wire import timestamps
from subscriptions.messages import message_about
from subscriptions.notifying.outbox import LEASE, Letter, due_notices, settle, take_letters
from subscriptions.notifying.retrying import next_attempt

logger = logging.getLogger(__name__)

_LONGEST_PAUSE_SECONDS = 60
# What a worker has sent since it last settled is sent again if it dies.
_SECONDS_UNSETTLED = 1


class Mailer:
    def __init__(self) -> None:
        self._pause, self._paused_until = 0, 0.0

    def send_due(self) -> None:
        if time.monotonic() < self._paused_until or not due_notices().exists():
            return
        connection = get_connection()
        try:
            connection.open()
            while due_notices().exists():
                _send_all(connection, deque(take_letters()))
            self._pause = 0
        except (OSError, TemplateDoesNotExist, TemplateSyntaxError) as error:
            self._pause = min(self._pause * 2 or 1, _LONGEST_PAUSE_SECONDS)
            self._paused_until = time.monotonic() + self._pause
            logger.warning("Mail has to wait: %r", error)
        finally:
            with suppress(OSError):
                connection.close()


def _send_all(connection: Any, letters: deque[Letter]) -> None:
    """Gives back what it does not get to. A letter that cannot be written waits out its lease."""
    deadline, settled_at = timestamps.now() + LEASE / 2, time.monotonic()
    outcomes: list[tuple[Letter, datetime | None]] = []
    try:
        while letters and timestamps.now() < deadline:
            letter = letters.popleft()
            outcomes.append((letter, _send(connection, letter)))
            if time.monotonic() - settled_at > _SECONDS_UNSETTLED:
                settle(outcomes)
                outcomes, settled_at = [], time.monotonic()
    except OSError:
        letters.appendleft(letter)
        raise
    finally:
        now = timestamps.now()
        settle([*outcomes, *((unsent, now) for unsent in letters)])


def _send(connection: Any, letter: Letter) -> datetime | None:
    """Returns when to try again, if the server has put off this one message."""
    person, notices = letter.recipient, letter.notices
    try:
        connection.send_messages([message_about(notices, person, as_digest=letter.is_digest)])
        return None
    except smtplib.SMTPRecipientsRefused as refusal:
        ((code, _),) = refusal.recipients.values()
    except smtplib.SMTPDataError as refusal:
        code = refusal.smtp_code
    except ValueError:  # The address cannot be written in a header.
        code = 553
    again = next_attempt(notices[-1].created) if code < 500 else None
    outcome = "put off" if again else "given up"
    logger.warning("Mail to principal %s is %s, with code %s.", person.uuid, outcome, code)
    return again
