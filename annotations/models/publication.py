"""The changes to what is published, which the SPARQL indexes follow."""

from django.db import models

from dwan_wire import hrefs


class PublicationLog(models.Model):
    """Its one row counts the changes to what is published, for the SPARQL indexes."""

    epoch = models.UUIDField(default=hrefs.new_id, help_text="An index of another is built anew.")
    number = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"Change {self.number}"


class PublicationChange(models.Model):
    """The last change to an annotation that is published, or once was."""

    uuid = models.UUIDField("annotation", unique=True)
    number = models.BigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["number", "id"], name="publication_by_number")]

    def __str__(self) -> str:
        return str(self.uuid)
