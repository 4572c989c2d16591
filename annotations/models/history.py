"""What an annotation said before, and what is left of one that is deleted."""

import json
from collections.abc import Collection
from typing import Any, Self

from django.db import models

from annotations.models.notes import Annotation, Content
from dwan_wire import timestamps
from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.errors import NotFound
from principals.models import Counted, Principal


class Revision(Content, Counted):
    """An annotation just after a change.

    A change of sharing alone keeps no content, so that deleting a version deletes its text.
    A long text is in `Piece` rows and not in its column, and is put together when it is first read.
    """

    MAY_BE_LONG = ("headline", "body_type", "body_content", "w3c")

    class Kind(models.TextChoices):
        CONTENT = "content"
        SHARING = "sharing"
        ERASED = "erased", "Deleted version"

    annotation = models.ForeignKey(Annotation, models.CASCADE, related_name="revisions")
    kind = models.CharField(max_length=10, choices=Kind)
    author = models.ForeignKey(Principal, models.SET_NULL, null=True, related_name="revisions")
    created = models.DateTimeField()
    targets = models.JSONField(default=list, help_text="The ids of its targets, in order.")
    sharing = models.JSONField(help_text="Its owner, public level, grants and publication.")
    pieces = models.JSONField(
        null=True, editable=False, help_text="For each long field, the keys of its pieces."
    )

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {timestamps.format_time(self.created)}"

    @classmethod
    def from_db(
        cls, db: str | None, field_names: Collection[str], *more: Any, **options: Any
    ) -> Self:
        revision = super().from_db(db, field_names, *more, **options)
        if any(name in field_names for name in cls.MAY_BE_LONG):
            revision.defer_long_texts()
        return revision

    def defer_long_texts(self) -> None:
        for name in self.pieces or ():
            vars(self).pop(name, None)

    def refresh_from_db(
        self, using: Any = None, fields: Any = None, from_queryset: Any = None
    ) -> None:
        """Django loads a deferred field through this."""
        name = fields[0] if fields and len(fields) == 1 else None
        if name in self.MAY_BE_LONG and (keys := (self.pieces or {}).get(name)):
            text = Piece.joined(keys)
            setattr(self, name, json.loads(text) if name == "w3c" else text)
        else:
            super().refresh_from_db(using, fields, from_queryset)

    @property
    def payer_key(self) -> int | None:
        return self.author_id

    def measure(self) -> int:
        texts = (getattr(self, name) for name in self.MAY_BE_LONG)
        return self.count_as(*texts, self.targets, self.sharing, self.pieces)


class PieceManager(models.Manager["Piece"]):
    def get_queryset(self) -> "models.QuerySet[Piece]":
        """Deleting an annotation loads its pieces, and should not load all its history."""
        return super().get_queryset().defer("text")


class Piece(Counted):
    """Part of a long text, stored once for all the versions of an annotation that have it."""

    annotation = models.ForeignKey(Annotation, models.CASCADE, related_name="pieces")
    author = models.ForeignKey(Principal, models.SET_NULL, null=True, related_name="+")
    digest = models.CharField(max_length=32)
    text = models.TextField()

    objects = PieceManager()

    class Meta:
        base_manager_name = "objects"

    def __str__(self) -> str:
        return self.digest

    @classmethod
    def joined(cls, keys: list[int]) -> str:
        texts = dict(cls.objects.filter(pk__in=keys).values_list("pk", "text"))
        if len(texts) < len(keys):
            raise NotFound("That version has just been deleted.")
        return "".join(texts[key] for key in keys)

    @property
    def payer_key(self) -> int | None:
        return self.author_id

    def measure(self) -> int:
        return self.count_as(self.text)


class Tombstone(models.Model):
    """The id of a deleted annotation, for which the W3C protocol answers 410."""

    uuid = models.UUIDField("id", unique=True)
    deleted = models.DateTimeField(default=timestamps.now)

    objects = ReusingQuerySet["Tombstone"].as_manager()

    def __str__(self) -> str:
        return str(self.uuid)
