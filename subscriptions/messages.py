"""Notices as e-mail. A template's first line is the subject."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.conf.locale import LANG_INFO
from django.core.mail import EmailMessage
from django.template import Context, Engine
from django.urls import reverse
from django.utils.text import Truncator

from principals.models import Principal
from subscriptions.models import Notice, Preferences
from subscriptions.signed_links import unsubscribe_path

_FOLDER = "subscriptions/mail"
_MOST_LISTED = 100
_LONGEST_QUOTE = 400


def languages() -> dict[str, str]:
    """A folder among the mail templates is a language."""
    roots = (Path(root, _FOLDER) for root in Engine.get_default().dirs)
    codes = sorted({folder.name for root in roots for folder in root.glob("*") if folder.is_dir()})
    names: dict[str, Any] = LANG_INFO
    return {code: names.get(code, {}).get("name_local", code) for code in codes}


def message_about(notices: list[Notice], recipient: Principal, *, as_digest: bool) -> EmailMessage:
    origin, name = settings.DWAN_ORIGIN, "digest.txt" if as_digest else "notice.txt"
    items = [_item(notice) for notice in notices[:_MOST_LISTED]]
    context = {
        "recipient": _one_line(recipient.name),
        "item": items[0],
        "items": items,
        "count": len(notices),
        "unlisted": len(notices) - len(items),
        "inbox_url": origin + reverse("inbox"),
        "settings_url": origin + reverse("notice-settings"),
        "unsubscribe_url": origin + unsubscribe_path(recipient),
    }
    language = Preferences.of(recipient).language
    choices = [f"{_FOLDER}/{language}/{name}"] * bool(language) + [f"{_FOLDER}/{name}"]
    text = Engine.get_default().select_template(choices).render(Context(context, autoescape=False))
    subject, _, body = text.strip().partition("\n")
    headers = {
        # RFC 8058.
        "List-Unsubscribe": f"<{context['unsubscribe_url']}>",
        "List-Unsubscribe-Post": "List-Unsubscribe=One-Click",
        "Auto-Submitted": "auto-generated",
        # The same if it is sent again, so that a mail program can drop the second.
        "Message-ID": f"<{notices[-1].uuid}.{len(notices)}@{urlsplit(origin).hostname}>",
    }
    # A mail program would decode "=?…?=", and could find a line break inside.
    subject = _one_line(subject).replace("=?", "= ?")
    to = [recipient.confirmed_email]
    return EmailMessage(subject, body.strip() + "\n", to=to, headers=headers)


def _item(notice: Notice) -> dict[str, Any]:
    caption = notice.caption
    return {
        "quote": Truncator(caption.quote).chars(_LONGEST_QUOTE) if caption else "",
        "colour": caption.colour_name if caption else "",
        "document": caption.document if caption and not caption.is_holder else "",
        "reason": notice.reason,
        "reason_text": notice.get_reason_display(),
        "title": _one_line(notice.title),
        "actor": _one_line(notice.actor.public_name) if notice.actor else "",
        "excerpt": notice.excerpt,
        "url": settings.DWAN_ORIGIN + notice.url,
        "created": notice.created,
    }


def _one_line(text: str) -> str:
    return " ".join(text.split())
