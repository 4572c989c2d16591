"""What people do about each other's notes. None of it is part of a note or of its history."""

from django.db import models

from dwan_wire import timestamps
from dwan_wire.database.reuse import ReusingQuerySet
from principals.models import Principal


class Mention(models.Model):
    """Somebody wrote this person's name into the note. An import leaves no such row."""

    annotation = models.ForeignKey(
        "annotations.Annotation", models.CASCADE, related_name="mentions", db_index=False
    )
    person = models.ForeignKey(Principal, models.CASCADE, related_name="+")
    author = models.ForeignKey(Principal, models.SET_NULL, null=True, related_name="+")

    objects = ReusingQuerySet["Mention"].as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["annotation", "person"], name="mentioned_once")
        ]

    def __str__(self) -> str:
        return f"Mention {self.pk}"


class GroupRemoval(models.Model):
    """A manager took the note out of a group. While this stands, only a manager can put it back."""

    annotation = models.ForeignKey(
        "annotations.Annotation", models.CASCADE, related_name="removals", db_index=False
    )
    group = models.ForeignKey(Principal, models.CASCADE, related_name="+")
    manager = models.ForeignKey(Principal, models.SET_NULL, null=True, related_name="+")
    created = models.DateTimeField(default=timestamps.now, editable=False)

    objects = ReusingQuerySet["GroupRemoval"].as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["annotation", "group"], name="removed_once")]

    def __str__(self) -> str:
        return f"Removal of {timestamps.format_time(self.created)}"


class ReportQuerySet(ReusingQuerySet["Report"]):
    def waiting(self) -> "ReportQuerySet":
        return self.filter(outcome=Report.Outcome.WAITING)


class Report(models.Model):
    """It keeps the text, which the author may since have changed, and goes with their account."""

    LONGEST_REASON = 1000

    class Outcome(models.TextChoices):
        WAITING = "waiting"
        DISMISSED = "dismissed"
        HIDDEN = "hidden"
        DELETED = "deleted"

    annotation = models.ForeignKey(
        "annotations.Annotation", models.SET_NULL, null=True, related_name="reports"
    )
    author = models.ForeignKey(Principal, models.CASCADE, related_name="+")
    text = models.TextField("text as reported")
    reporter = models.ForeignKey(Principal, models.SET_NULL, null=True, related_name="+")
    reason = models.TextField(blank=True)
    created = models.DateTimeField(default=timestamps.now, editable=False)
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.WAITING)
    settled_by = models.ForeignKey(Principal, models.SET_NULL, null=True, related_name="+")
    settled = models.DateTimeField(null=True)

    objects = ReportQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Report of {timestamps.format_time(self.created)}"
