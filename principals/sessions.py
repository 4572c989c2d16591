"""Django's database sessions, through the shared read path."""

from datetime import datetime
from typing import Any

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.utils import timezone

from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.text import clean_text


class SessionStore(db.SessionStore):
    expiry: datetime | None = None

    def load(self) -> dict[str, Any]:
        sessions = ReusingQuerySet[Session](Session).filter(
            session_key=clean_text(self.session_key or "")
        )
        for data, expiry in sessions.values_list("session_data", "expire_date"):
            if expiry > timezone.now():
                self.expiry = expiry
                return self.decode(data)
        self._session_key = None
        return {}
