from django.db import models

from dwan_wire.database.reuse import ReusingQuerySet


class Tally(models.Model):
    """The sums of these rows count the annotations. Triggers keep them, in every transaction.

    There is a row for each of the writers that there have been at once, so that none has to wait.
    """

    stored = models.BigIntegerField()
    open = models.BigIntegerField(help_text="Those that everyone who is signed in can read.")
    published = models.BigIntegerField(help_text="Those that anyone can read.")

    objects = ReusingQuerySet["Tally"].as_manager()

    class Meta:
        verbose_name_plural = "tallies"

    def __str__(self) -> str:
        return f"{self.stored} annotations"
