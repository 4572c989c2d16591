"""The access rule. Every list, count, search and check starts from these querysets."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Self
from uuid import UUID

from django.db import models
from django.db.models import OuterRef, Q

from annotations.cascade import cascade_counts
from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.database.subqueries import Exists, among, has_row
from dwan_wire.errors import Forbidden, NotFound
from principals.access import SharedQuerySet, for_any_caller, holds, is_granted, related_model
from principals.levels import Level
from principals.models import Principal

if TYPE_CHECKING:
    from annotations.models import Annotation, Target, TargetUse  # noqa: F401


class AnnotationQuerySet(SharedQuerySet["Annotation"]):
    def rule(self, principal: Principal | None, level: Level) -> Q:
        rule = super().rule(principal, level)
        if principal is None:
            return rule if level > Level.READ else Q(published=True, hidden_at=None)
        if principal.is_admin:
            return rule
        if level <= Level.READ:
            rule |= Q(published=True) | Q(Exists(self._sharing_filings(principal)))
        return rule & self._not_hidden_from(principal)

    def _not_hidden_from(self, principal: Principal) -> Q:
        """What is hidden stays with its owner, and with the owner of the thread that it left."""
        own_thread = self.model.objects.filter(uuid=OuterRef("hidden_in"), owner=principal.pk)
        return Q(hidden_at=None) | Q(owner=principal.pk) | has_row(own_thread)

    def _sharing_filings(self, principal: Principal) -> models.QuerySet:
        """In a notebook that `principal` can read, put there by someone who still holds `all`."""
        filing = related_model(self.model, "filings")
        return filing.objects.filter(
            holds(Level.READ, principal.pk, related_model(filing, "notebook"), "notebook__"),
            filer_holds_all(self.model),
            annotation=OuterRef("pk"),
        )

    def row_by_row(self, principal: Principal | None) -> Q:
        """The rule for reading, for few rows. Otherwise PostgreSQL first reads every filing."""
        if principal is None or principal.is_admin:
            return self.rule(principal, Level.READ)
        return is_public() | leads_to_readable("pk", principal)

    def changeable(self, principal: Principal, level: Level = Level.WRITE) -> Self:
        return self.accessible(principal, level).filter(frozen=False)

    @for_any_caller
    def shared_with(self, principal: Principal) -> Self:
        """Other people's, which reach `principal` by a grant or a notebook."""
        granted = is_granted(Level.READ, principal.pk, self.model)
        reaching = granted | Q(Exists(self._sharing_filings(principal)))
        return self.filter(reaching, self._not_hidden_from(principal)).exclude(owner=principal.pk)

    def cascade_counts(self) -> dict[str, int]:
        return cascade_counts(self)


def is_public(path: str = "") -> Q:
    """The commonest case of the rule, for anyone signed in. Asked first, it saves a look-up."""
    return Q(**{f"{path}public_level__gte": Level.READ, f"{path}hidden_at": None})


def leads_to_readable(field: str, principal: Principal | None) -> Q:
    """`accessible`, for another model's key to an annotation, and asked row by row."""
    annotations = related_model(Principal, "annotations").objects
    return has_row(annotations.accessible(principal).filter(pk=OuterRef(field)))


def filer_holds_all(annotation_model: type["Annotation"]) -> Q:
    """Which filings share their annotation. The others are bookmarks."""
    return Q(filed_by__isnull=False) & (
        holds(Level.ALL, "filed_by", annotation_model, "annotation__") | Q(filed_by__is_admin=True)
    )


class TargetUseQuerySet(ReusingQuerySet["TargetUse"]):
    def current(self) -> Self:
        return self.filter(position__isnull=False)

    def on_pages(self, page_hashes: Collection[str]) -> Self:
        """Through the pages' index, whatever else is asked."""
        targets = related_model(self.model, "target").objects.filter(page_hash__in=page_hashes)
        return self.filter(among("target", targets.values("pk")))

    @for_any_caller
    def readable(self, principal: Principal | None) -> Self:
        """Readers see the targets that an annotation has, and writers also those that it had."""
        annotation = self._own_annotation()
        return self.filter(
            Q(has_row(annotation.accessible(principal)), position__isnull=False)
            | Q(has_row(annotation.accessible(principal, Level.WRITE)), position__isnull=True)
        )

    @for_any_caller
    def shown(self, principal: Principal | None) -> Self:
        """The current ones among the readable."""
        return self.current().filter(leads_to_readable("annotation", principal))

    def changeable(self, principal: Principal, level: Level = Level.WRITE) -> Self:
        return self.filter(Exists(self._own_annotation().changeable(principal, level)))

    def _own_annotation(self) -> AnnotationQuerySet:
        return related_model(self.model, "annotation").objects.filter(pk=OuterRef("annotation"))


class TargetQuerySet(ReusingQuerySet["Target"]):
    @for_any_caller
    def readable(self, principal: Principal | None) -> Self:
        uses = related_model(self.model, "uses").objects.filter(target=OuterRef("pk"))
        return self.filter(Exists(uses.readable(principal)))

    def fetch(self, principal: Principal | None, uuid: UUID) -> "Target":
        if target := self.readable(principal).filter(uuid=uuid).first():
            return target
        if self.filter(uuid=uuid).exists():
            raise Forbidden(f"You cannot read any annotation on target {uuid}.")
        raise NotFound(f"There is no target {uuid}.")
