"""What only an administrator does to an account."""

from uuid import UUID

from django.db.models import QuerySet

from dwan_wire.batches import batched
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import BadInput, Forbidden
from principals.models import Principal
from principals.services.groups import keep_managed
from principals.signals import deleting_work, handing_over_work

_ANNOTATIONS_PER_TURN = 200


@one_transaction
def deactivate(actor: Principal, accounts: QuerySet[Principal]) -> int:
    _check_administrator(actor, accounts)
    return accounts.filter(is_group=False).update(is_active=False, awaiting_approval=False)


def hand_over_work(actor: Principal, giver: Principal, successor: Principal) -> None:
    """Their annotations and notebooks, and the running of their groups.

    It takes turns with other writers. Doing it again finishes what was interrupted.
    """
    _check_administrator(actor)
    if successor.is_group or successor == giver:
        raise BadInput("The work must go to another person.")
    # A frozen annotation stays with its author: it is their statement.
    uuids = giver.annotations.filter(frozen=False).order_by("pk").values_list("uuid", flat=True)
    # Without annotations, there are still the notebooks.
    for batch in list(batched(uuids, _ANNOTATIONS_PER_TURN)) or [[]]:
        _hand_over(actor, giver, successor, batch)
    _hand_over_groups(giver, successor)


@one_transaction
def _hand_over(actor: Principal, giver: Principal, successor: Principal, uuids: list[UUID]) -> None:
    handing_over_work.send(
        Principal, actor=actor, giver=giver, successor=successor, annotations=uuids
    )


@one_transaction
def _hand_over_groups(giver: Principal, successor: Principal) -> None:
    for membership in giver.memberships.filter(is_manager=True):
        successor.memberships.update_or_create(
            group=membership.group, defaults={"is_manager": True}
        )


def delete_principals(actor: Principal, principals: QuerySet[Principal]) -> None:
    """With what they own. What they added to other people's work stays, without their name.

    It takes turns with other writers. If it is interrupted, the accounts are left deactivated with
    the rest of their work, and can be deleted again.
    """
    keys = list(principals.values_list("pk", flat=True))
    deactivate(actor, Principal.objects.filter(pk__in=keys))
    for key in keys:
        deleting_work.send(Principal, actor=actor, owner=key)
        _delete_principal(actor, key)


@one_transaction
def _delete_principal(actor: Principal, key: int) -> None:
    # Something may have been handed over to them meanwhile.
    deleting_work.send(Principal, actor=actor, owner=key)
    their_groups = list(Principal.objects.filter(members__member=key))
    Principal.objects.filter(pk=key).delete()
    for group in their_groups:
        keep_managed(group)


def _check_administrator(actor: Principal, affected: QuerySet[Principal] | None = None) -> None:
    if not actor.is_admin:
        raise Forbidden("Only an administrator can do this.")
    if affected is not None and affected.filter(pk=actor.pk).exists():
        raise BadInput("That includes your own account. Another administrator must do it.")
