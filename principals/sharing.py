"""Changes to who may do what. Callers hold the lock on the shared row, and save it afterwards."""

from dataclasses import dataclass, field
from typing import Any

from dwan_wire.errors import BadInput, Forbidden
from dwan_wire.hrefs import referenced_id
from principals.levels import Level, Permissions
from principals.models import Principal, Shared


@dataclass(frozen=True)
class SharingChange:
    """Only what is given changes. A grant of None removes the row."""

    grants: dict[Principal, Level | None] = field(default_factory=dict)
    public: Level | None = None
    owner: Principal | None = None
    published: bool | None = None
    """For annotations only."""


@dataclass(frozen=True)
class ResolvedRows:
    levels: dict[int, Level]
    unknown: list[str]


def permissions_of(shared: Shared) -> Permissions:
    grants = shared.grants.select_related("principal").order_by("pk")
    return Permissions(
        Level(shared.public_level), {grant.principal.href: Level(grant.level) for grant in grants}
    )


def resolve(rows: dict[str, Level]) -> ResolvedRows:
    if not rows:
        return ResolvedRows({}, [])
    ids = {reference: referenced_id("principals", reference) for reference in rows}
    known = Principal.objects.only("uuid").in_bulk(set(ids.values()) - {None}, field_name="uuid")
    levels = {known[ids[name]].pk: level for name, level in rows.items() if ids[name] in known}
    return ResolvedRows(levels, [name for name in rows if ids[name] not in known])


def add_grants(shared: Shared, levels: dict[int, Level]) -> None:
    if not levels:
        return
    model, subject = shared.grants.model, shared.grants.field.name
    model.objects.bulk_create(
        model(principal_id=principal, level=level, **{subject: shared})
        for principal, level in levels.items()
    )


def set_grants(shared: Shared, levels: dict[int, Level], *, remove_others: bool) -> int:
    """Returns the number of rows that changed."""
    stored: dict[int, Any] = {grant.principal_id: grant for grant in shared.grants.all()}
    added = {principal: level for principal, level in levels.items() if principal not in stored}
    add_grants(shared, added)
    changed = len(added)
    for principal, grant in stored.items():
        if principal not in levels and remove_others:
            grant.delete()
            changed += 1
        elif levels.get(principal, grant.level) != grant.level:
            grant.level = levels[principal]
            grant.save(update_fields=["level"])
            changed += 1
    return changed


def apply(actor: Principal, shared: Shared, change: SharingChange) -> int:
    """Returns the number of things that changed."""
    levels = {who.pk: level for who, level in change.grants.items() if level is not None}
    removed = [who for who, level in change.grants.items() if level is None]
    changed = set_grants(shared, levels, remove_others=False)
    changed += shared.grants.filter(principal__in=removed).delete()[0]
    if change.public is not None and change.public != shared.public_level:
        shared.public_level = change.public
        changed += 1
    if change.owner and change.owner != shared.owner:
        hand_over(actor, shared, change.owner)
        changed += 1
    return changed


def hand_over(actor: Principal, shared: Shared, new_owner: Principal) -> None:
    _check_may_hand_over(actor, shared)
    if new_owner.is_group:
        raise BadInput(f"{new_owner.name} is a group. The owner must be a person.")
    shared.owner = new_owner


def replace_sharing(
    actor: Principal,
    shared: Shared,
    *,
    may_share: bool,
    permissions: Permissions | None,
    owner: str | None,
) -> list[str]:
    """Take over what a whole document says. Returns the principals that it names in vain."""
    unknown = []
    if permissions is not None:
        rows = resolve(permissions.rows)
        unknown += rows.unknown
        if may_share:
            shared.public_level = permissions.public
            set_grants(shared, rows.levels, remove_others=True)
        elif not _matches_stored(shared, permissions.public, rows.levels):
            raise Forbidden("Changing the permissions needs the level 'all'. Send them unchanged.")
    if owner and (uuid := referenced_id("principals", owner)) != shared.owner.uuid:
        _check_may_hand_over(actor, shared)
        if uuid and (new_owner := Principal.objects.filter(uuid=uuid).first()):
            hand_over(actor, shared, new_owner)
        elif owner not in unknown:
            unknown.append(owner)
    return unknown


def _check_may_hand_over(actor: Principal, shared: Shared) -> None:
    if not (actor.is_admin or actor.pk == shared.owner_id):
        raise Forbidden("Only the owner or an administrator can name another owner.")


def _matches_stored(shared: Shared, public: Level, levels: dict[int, Level]) -> bool:
    stored = dict(shared.grants.values_list("principal", "level"))
    # The owner's row gives nothing, and Wired-Marker adds one unasked.
    owner_row = {shared.owner_id: None}
    return public == shared.public_level and stored | owner_row == levels | owner_row
