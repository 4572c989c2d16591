"""Telling a record's own contact of a proposal that nobody here curates."""

from collections import defaultdict
from contextlib import suppress

from django.conf import settings
from django_tasks import task

from dwan_wire.errors import TooMany
from principals import mail, mail_limits
from records.documents.summary import contact_address
from records.models import RecordAnnotation

_MOST_LISTED = 20


@task()
def mail_contacts(key: int) -> None:
    """Anyone can bring a record with any address, so the mail counts against both ends' limits."""
    row = RecordAnnotation.objects.readable(None).whole().filter(pk=key).first()
    if not (row and settings.DWAN_MAIL_RECORD_CONTACTS):
        return
    by_address = defaultdict(list)
    for part in row.members().without_curator():
        if address := contact_address(part.subject.read()):
            by_address[address.lower()].append(part)
    sender = mail_limits.account_key(row.annotation.owner)
    for address, parts in by_address.items():
        with suppress(TooMany):
            mail_limits.spend(sender, mail_limits.mailbox_key("record", address))
            mail.send("proposal", address, row=row, parts=parts[:_MOST_LISTED], count=len(parts))
