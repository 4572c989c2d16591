"""What annotations are found and named by. Every write derives these rows from its content."""

from typing import Self

from django.db import models
from django.db.models import OuterRef

from annotations.access import leads_to_readable
from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.database.subqueries import has_row
from principals.models import Principal


class Worded(models.Model):
    """Its `words` are indexed. A migration makes PostgreSQL's index with `index_operation`."""

    words = models.TextField(editable=False)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.words[:80]


class Wording(Worded):
    """A `Part` of what an annotation says."""

    annotation = models.ForeignKey("Annotation", models.CASCADE, related_name="wordings")
    heading_end = models.PositiveIntegerField()
    quote_end = models.PositiveIntegerField()
    shows_address = models.BooleanField(default=False, help_text="It is only for the signed in.")

    objects = ReusingQuerySet["Wording"].as_manager()


class Tagging(models.Model):
    annotation = models.ForeignKey("Annotation", models.CASCADE, related_name="taggings")
    name = models.TextField()
    key = models.CharField(max_length=100, db_index=True)

    objects = ReusingQuerySet["Tagging"].as_manager()

    def __str__(self) -> str:
        return self.name


class TitleQuerySet(ReusingQuerySet["Title"]):
    def readable(self, principal: Principal | None) -> Self:
        return self.filter(has_row(self.namings_for(principal)))

    def namings_for(self, principal: Principal | None) -> models.QuerySet["Naming"]:
        """Those of the outer title that come with an annotation which `principal` can read."""
        return Naming.objects.readable(principal).filter(title=OuterRef("pk"))


class NamingQuerySet(ReusingQuerySet["Naming"]):
    def readable(self, principal: Principal | None) -> Self:
        is_current = models.Q(use__position__isnull=False)
        return self.filter(leads_to_readable("use__annotation", principal), is_current)


class Title(Worded):
    """One of the names that a page has been given. It is no page's row, and nobody can edit it."""

    page_hash = models.CharField(max_length=32)
    text = models.TextField()
    shows_address = models.BooleanField(default=False)

    objects = TitleQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["page_hash"], name="title_by_page")]

    def __str__(self) -> str:
        return self.text


class Naming(models.Model):
    """An annotation's target, or a copy of that, gives a title. Only its readers learn of it."""

    class Kind(models.IntegerChoices):
        """The better come later."""

        FILE_NAME = 0
        LABEL = 1
        CONTENT = 2

    title = models.ForeignKey(Title, models.PROTECT, related_name="namings")
    use = models.ForeignKey("TargetUse", models.CASCADE, related_name="namings")
    kind = models.PositiveSmallIntegerField(choices=Kind)
    cached_key = models.BigIntegerField(null=True, db_index=True, help_text="Of the giving copy.")

    objects = NamingQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of use {self.use_id}"
