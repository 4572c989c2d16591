"""Mail about accounts. Its first line is the subject, and no user's text goes there."""

import logging
from typing import Any

from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string

logger = logging.getLogger(__name__)


def send(template: str, address: str, **context: Any) -> bool:
    """False if there is no mail server or it failed. No account change is undone for that."""
    if not settings.DWAN_SENDS_MAIL:
        return False
    context = {"origin": settings.DWAN_ORIGIN} | context
    text = render_to_string(f"principals/mail/{template}.txt", context)
    subject, _, body = text.strip().partition("\n")
    try:
        send_mail(subject, body.strip() + "\n", None, [address])
    except (OSError, ValueError) as error:
        logger.error("Mail could not be sent: %s", error)
        return False
    return True
