"""The part of the access rule that annotations and notebooks have in common."""

from functools import wraps
from typing import Any, NamedTuple, Self, TypeVar, cast
from uuid import UUID

from django.db import connection, models
from django.db.models import Case, F, OuterRef, Q, When

from dwan_wire.database.recipes import Varying
from dwan_wire.database.reuse import Method, ReusingQuerySet
from dwan_wire.database.subqueries import Exists
from dwan_wire.errors import Forbidden, NotFound, Refusal
from principals.levels import Level
from principals.models import Membership, Principal, Shared

SharedT = TypeVar("SharedT", bound=Shared)

EVERYTHING = Q(pk__isnull=False)
NOTHING = Q(pk__in=[])


def related_model(model: type[models.Model], name: str) -> Any:
    """A higher app's model, reached by a relation's name so that imports point one way."""
    return model._meta.get_field(name).related_model


class _Caller(NamedTuple):
    """All that the rule may know of a principal, since its SQL serves every other one too."""

    pk: int
    is_admin: bool


def for_any_caller(method: Method) -> Method:
    """For a queryset's method that takes a principal first. Its SQL is then built only once."""

    def rebuilt(rows: Any, key: int, is_admin: bool | None, *args: Any, **named: Any) -> Any:
        return method(rows, None if is_admin is None else _Caller(key, is_admin), *args, **named)

    @wraps(method)
    def step(rows: Any, principal: Principal | None, *args: Any, **named: Any) -> Any:
        if principal is None:
            return rows.in_one_step(rebuilt, None, None, *args, **named)
        return rows.in_one_step(rebuilt, Varying(principal.pk), principal.is_admin, *args, **named)

    return cast(Method, step)


def holds(level: Level, who: int | str, model: type[Shared], path: str = "") -> Q:
    """`who` has `level` as the owner, by the public level, or by a grant to them or their group.

    `who` is a principal's key, or the name of a field that holds one. `path` leads from the
    queried row to the shared one, as in "notebook__".
    """
    return (
        Q(**{f"{path}public_level__gte": level})
        | Q(**{f"{path}owner": F(who) if isinstance(who, str) else who})
        | is_granted(level, who, model, path)
    )


def is_granted(level: Level, who: int | str, model: type[Shared], path: str = "") -> Q:
    def outer(reference: Any) -> Any:
        return OuterRef(reference) if isinstance(reference, str | OuterRef) else reference

    groups = Membership.objects.filter(member=outer(outer(who))).values("group")
    grants = related_model(model, "grants").objects.filter(
        Q(principal=outer(who)) | Q(principal__in=groups),
        level__gte=level,
        **{str(model._meta.model_name): OuterRef(f"{path}pk")},
    )
    return Q(Exists(grants))


class SharedQuerySet(ReusingQuerySet[SharedT]):
    def rule(self, principal: Principal | None, level: Level) -> Q:
        """Which rows `principal` holds `level` on. None is a caller who is not signed in."""
        if principal is None:
            return NOTHING
        return EVERYTHING if principal.is_admin else holds(level, principal.pk, self.model)

    @for_any_caller
    def accessible(self, principal: Principal | None, level: Level = Level.READ) -> Self:
        return self.filter(self.rule(principal, level))

    @for_any_caller
    def with_level(self, principal: Principal | None) -> Self:
        """Adds `level` to each row: the highest that `principal` holds on it."""
        levels = (Level.ALL, Level.WRITE, Level.READ)
        whens = [When(self.rule(principal, level), then=level.value) for level in levels]
        return self.annotate(level=Case(*whens, default=Level.NONE.value))

    def levels_of(self, principal: Principal | None) -> dict[int, Level]:
        rows: Any = self.with_level(principal).order_by("pk")
        return {key: Level(level) for key, level in rows.values_list("pk", "level")}

    def level_of(self, principal: Principal | None, shared: SharedT) -> Level:
        return self.filter(pk=shared.pk).levels_of(principal).get(shared.pk, Level.NONE)

    def allows(self, principal: Principal | None, level: Level) -> Case:
        return Case(When(self.rule(principal, level), then=True), default=False)

    @for_any_caller
    def with_allowed(self, principal: Principal | None, level: Level) -> Self:
        return self.annotate(allowed=self.allows(principal, level))

    def refusal(self, uuid: UUID, level: Level, *, exists: bool) -> Refusal:
        kind = self.model._meta.verbose_name
        if exists:
            return Forbidden(f"This needs the level '{level.label}' on {kind} {uuid}.")
        return NotFound(f"There is no {kind} {uuid}.")

    def fetch(self, principal: Principal | None, uuid: UUID, level: Level = Level.READ) -> SharedT:
        """Fetch and authorise in one step."""
        rows: Any = self.select_related("owner").with_allowed(principal, level)
        found = rows.filter(uuid=uuid).first()
        if found is None or not found.allowed:
            raise self.refusal(uuid, level, exists=found is not None)
        return cast(SharedT, found)

    def lock(self, principal: Principal, uuid: UUID, level: Level) -> SharedT:
        """`fetch` for a write. The lock comes first, so that the rule sees the latest grants."""
        if connection.features.has_select_for_update:
            list(self.filter(uuid=uuid).select_for_update(no_key=True).values("pk"))
        return self.fetch(principal, uuid, level)
