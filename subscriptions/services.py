"""Every write that a person makes to their subscriptions, inbox and preferences."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import NotFound
from principals.models import Principal
from subscriptions.models import Notice, Preferences, Subscription
from subscriptions.subjects import subscription_to


@one_transaction
def follow(follower: Principal, subject: Mapping[str, str]) -> tuple[Subscription, bool]:
    """With whether it is new."""
    wanted = subscription_to(follower, subject)
    if known := follower.subscriptions.filter(fingerprint=wanted.fingerprint).first():
        return known, False
    wanted.save()
    return wanted, True


def fetch_subscription(follower: Principal, uuid: UUID) -> Subscription:
    if found := follower.subscriptions.filter(uuid=uuid).first():
        return found
    raise NotFound(f"You have no subscription {uuid}.")


@one_transaction
def unfollow(follower: Principal, uuid: UUID) -> None:
    fetch_subscription(follower, uuid).delete()


@one_transaction
def mark_read(recipient: Principal, uuids: list[UUID] | None = None) -> None:
    """Without `uuids`, the whole inbox."""
    unread = Notice.objects.inbox_of(recipient).filter(read=False)
    (unread if uuids is None else unread.filter(uuid__in=uuids)).update(read=True)


@one_transaction
def set_preferences(principal: Principal, **values: Any) -> None:
    preferences, _ = Preferences.objects.update_or_create(principal=principal, defaults=values)
    if "mail" in values:
        principal.notices.filter(mail_due__isnull=False).update(mail_due=preferences.next_mail())


def revoke_feeds(principal: Principal) -> None:
    set_preferences(principal, feed_generation=Preferences.of(principal).feed_generation + 1)
