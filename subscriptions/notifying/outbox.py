"""The mail that is due, taken from the database and settled there for many people at a time."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from operator import attrgetter

from django.db.models import Prefetch, QuerySet

from annotations.models import Annotation
from dwan_wire import timestamps
from dwan_wire.database.transactions import one_transaction
from principals import mail_limits
from principals.models import Principal
from subscriptions.models import Notice, Preferences, add_captions
from subscriptions.notifying.readers import recipient_can_read

# If a worker dies while it sends, another takes over after this long.
LEASE = timedelta(minutes=1)

_MOST_PEOPLE = 50
_MOST_NOTICES = 5000
_MOST_SINGLE_MAILS = 5


@dataclass(frozen=True)
class Letter:
    recipient: Principal
    notices: list[Notice]
    is_digest: bool


def due_notices() -> QuerySet[Notice]:
    return Notice.objects.filter(mail_due__lte=timestamps.now())


def take_letters() -> list[Letter]:
    """For those who have waited longest. They are this worker's for the time of the lease."""
    claimed = _claim()
    wanted = [notice for notice in _readable(claimed) if _is_wanted(notice)]
    _set_due(claimed - {notice.pk for notice in wanted}, None)
    add_captions(wanted)
    rooms = mail_limits.rooms_of({_mailbox(notice.recipient) for notice in wanted})
    letters, planned = list[Letter](), Counter[str]()
    for person, theirs in groupby(wanted, attrgetter("recipient")):
        notices, mailbox = list(theirs), _mailbox(person)
        if room := rooms[mailbox].mails - planned[mailbox]:
            letters += (added := _letters_to(person, notices, room))
            planned[mailbox] += len(added)
        else:  # They then go together.
            _set_due([notice.pk for notice in notices], rooms[mailbox].grows)
    return letters


@one_transaction
def settle(outcomes: list[tuple[Letter, datetime | None]]) -> None:
    """Each letter comes with when to try it again, or with None if it is done."""
    keys: dict[datetime | None, list[int]] = defaultdict(list)
    for letter, again in outcomes:
        keys[again] += (notice.pk for notice in letter.notices)
    for again, alike in keys.items():
        _set_due(alike, again)
    if done := [_mailbox(letter.recipient) for letter, again in outcomes if again is None]:
        mail_limits.count_sent(*done)


@one_transaction
def _claim() -> set[int]:
    waiting = due_notices().order_by("mail_due").values_list("recipient", flat=True)
    theirs = due_notices().filter(recipient__in=set(waiting[:_MOST_PEOPLE]))
    locked = theirs.order_by("recipient", "pk").select_for_update()
    rows = list(locked.values_list("pk", "recipient")[:_MOST_NOTICES])
    # The last person's may have been cut off, and would then come in two mails.
    cut_off = max(person for _, person in rows) if len(rows) == _MOST_NOTICES else None
    keys = {key for key, person in rows if person != cut_off} or {key for key, _ in rows}
    _set_due(keys, timestamps.now() + LEASE)
    return keys


def _readable(keys: set[int]) -> Iterable[Notice]:
    # Fetched apart, so that a long note is held once and not once for each follower.
    annotations = Annotation.objects.select_related("record_annotation").defer("search_text")
    return (
        Notice.objects.filter(recipient_can_read(), pk__in=keys)
        .select_related("recipient__preferences", "actor", "notebook")
        .prefetch_related(Prefetch("annotation", annotations))
        .order_by("recipient", "pk")
    )


def _is_wanted(notice: Notice) -> bool:
    person = notice.recipient
    if not (person.is_active and person.confirmed_email and Preferences.of(person).next_mail()):
        return False
    return not (notice.read and _reads_digests(person))


def _letters_to(person: Principal, notices: list[Notice], room: int) -> list[Letter]:
    # A flood, as when a colleague shares a hundred notes at once, makes one mail.
    if _reads_digests(person) or len(notices) > min(_MOST_SINGLE_MAILS, room):
        return [Letter(person, notices, is_digest=True)]
    return [Letter(person, [notice], is_digest=False) for notice in notices]


def _reads_digests(person: Principal) -> bool:
    return Preferences.of(person).mail == Preferences.Mail.DAILY


def _mailbox(person: Principal) -> str:
    return mail_limits.mailbox_key("notice", person.email)


@one_transaction
def _set_due(keys: Collection[int], due: datetime | None) -> None:
    Notice.objects.filter(pk__in=keys, mail_due__isnull=False).update(mail_due=due)
