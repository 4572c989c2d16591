"""Django's database sessions, read by a compiled statement."""

from functools import cache
from typing import Any

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.utils import timezone

from dwan_wire.database.statements import Statement, text_slot
from dwan_wire.text import clean_text


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        for data, expiry in _by_key().rows(key=clean_text(self.session_key or "")):
            if expiry > timezone.now():
                return self.decode(data)
        self._session_key = None
        return {}


@cache
def _by_key() -> Statement:
    sessions = Session.objects.filter(session_key=text_slot("key"))
    return Statement(sessions.values_list("session_data", "expire_date"))
