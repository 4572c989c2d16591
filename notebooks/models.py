from typing import Self
from uuid import UUID

from django.db import models
from django.db.models import OuterRef
from django.urls import reverse

from annotations.access import AnnotationQuerySet
from annotations.models import Annotation
from dwan_wire import hrefs, timestamps
from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.database.subqueries import among, has_row
from principals.access import SharedQuerySet, for_any_caller
from principals.levels import Level
from principals.models import BaseGrant, Counted, Membership, Principal, Shared


def name_of_notebook(title: str) -> str:
    return title.strip()[:80] or "Untitled notebook"


class NotebookQuerySet(SharedQuerySet["Notebook"]):
    @for_any_caller
    def listed(self, principal: Principal | None, level: Level = Level.READ) -> Self:
        """As `accessible`, for a list of all of them. It does not look at everybody else's."""
        if principal is None or principal.is_admin:
            return self.accessible(principal, level)
        itself = Notebook.objects.accessible(principal, level).filter(pk=OuterRef("pk"))
        return self.filter(among("pk", self.keys_in_reach(principal, level)), has_row(itself))

    def keys_in_reach(self, principal: Principal, level: Level = Level.READ) -> models.QuerySet:
        """A way into the indexes, for someone who is no administrator. It decides nothing."""
        notebooks, grants = Notebook.objects.values("pk"), NotebookGrant.objects.values("notebook")
        groups = Membership.objects.filter(member=principal.pk).values("group")
        return notebooks.filter(owner=principal.pk).union(
            notebooks.filter(public_level__gte=level),
            grants.filter(principal=principal.pk, level__gte=level),
            grants.filter(among("principal", groups), level__gte=level),
            all=True,
        )

    def lock(self, principal: Principal, uuid: UUID, level: Level) -> "Notebook":
        notebook = super().lock(principal, uuid, level)
        notebook.locked_by, notebook.title_when_locked = principal, notebook.title
        return notebook


class Notebook(Shared, Counted):
    title = models.TextField(blank=True)
    named_by = models.ForeignKey(
        Principal, models.SET_NULL, null=True, related_name="+", editable=False
    )

    objects = NotebookQuerySet.as_manager()

    # So that a new title counts against whoever gives it.
    locked_by: Principal | None = None
    title_when_locked = ""

    class Meta:
        indexes = [models.Index(fields=["public_level"], name="notebook_by_openness")]

    def __str__(self) -> str:
        return name_of_notebook(self.title)

    def get_absolute_url(self) -> str:
        return reverse("notebook", args=[self.uuid])

    @property
    def href(self) -> str:
        return hrefs.href("notebooks", self.uuid)

    @property
    def payer_key(self) -> int | None:
        return self.named_by_id

    def annotations_for(self, principal: Principal | None) -> AnnotationQuerySet:
        filed, rows = Filing.objects.filter(notebook=self), Annotation.objects.all()
        return rows.filter(rows.row_by_row(principal), pk__in=filed.values("annotation"))


class NotebookGrant(BaseGrant):
    notebook = models.ForeignKey(Notebook, models.CASCADE, related_name="grants", db_index=False)

    objects = ReusingQuerySet["NotebookGrant"].as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["notebook", "principal"], name="one_notebook_grant_each"
            )
        ]


class Filing(models.Model):
    """One row for each person who filed it, since what a filing shares depends on who did."""

    notebook = models.ForeignKey(Notebook, models.CASCADE, related_name="filings", db_index=False)
    annotation = models.ForeignKey(Annotation, models.CASCADE, related_name="filings")
    filed_by = models.ForeignKey(Principal, models.SET_NULL, null=True, related_name="filings")
    created = models.DateTimeField(default=timestamps.now, editable=False)

    objects = ReusingQuerySet["Filing"].as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["notebook", "annotation", "filed_by"], name="filed_once_each"
            )
        ]

    def __str__(self) -> str:
        return f"{self.annotation} in {self.notebook}"
