"""What only an administrator does to an account."""

from django.db.models import QuerySet

from dwan_wire.errors import BadInput, Forbidden
from dwan_wire.transactions import one_transaction
from principals.access import related_model
from principals.models import Principal
from principals.services.groups import keep_managed
from principals.signals import handing_over_work


@one_transaction
def deactivate(actor: Principal, accounts: QuerySet[Principal]) -> int:
    _check_administrator(actor, accounts)
    return accounts.filter(is_group=False).update(is_active=False, awaiting_approval=False)


@one_transaction
def hand_over_work(actor: Principal, giver: Principal, successor: Principal) -> None:
    """Their annotations and notebooks, and the running of their groups."""
    _check_administrator(actor)
    if successor.is_group or successor == giver:
        raise BadInput("The work must go to another person.")
    # A frozen annotation stays with its author: it is their statement.
    annotations = list(giver.annotations.filter(frozen=False).values_list("uuid", flat=True))
    handing_over_work.send(
        Principal, actor=actor, giver=giver, successor=successor, annotations=annotations
    )
    for membership in giver.memberships.filter(is_manager=True):
        successor.memberships.update_or_create(
            group=membership.group, defaults={"is_manager": True}
        )


@one_transaction
def delete_principals(actor: Principal, principals: QuerySet[Principal]) -> None:
    """With what they own. What they added to other people's work stays, without their name."""
    _check_administrator(actor, principals)
    keys = list(principals.values_list("pk", flat=True))
    for relation in ("annotations", "notebooks"):
        related_model(Principal, relation).objects.filter(owner__in=keys).delete()
    their_groups = list(
        Principal.objects.filter(members__member__in=keys).exclude(pk__in=keys).distinct()
    )
    Principal.objects.filter(pk__in=keys).delete()
    for group in their_groups:
        keep_managed(group)


def _check_administrator(actor: Principal, affected: QuerySet[Principal] | None = None) -> None:
    if not actor.is_admin:
        raise Forbidden("Only an administrator can do this.")
    if affected is not None and affected.filter(pk=actor.pk).exists():
        raise BadInput("That includes your own account. Another administrator must do it.")
