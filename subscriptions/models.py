from datetime import datetime, time, timedelta
from itertools import groupby
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import OuterRef, Q
from django.urls import reverse
from django.utils.functional import cached_property

from annotations.access import leads_to_readable
from annotations.display.bodies import excerpt
from annotations.display.captions import Caption, Captions, captions_of
from annotations.models import Annotation
from dwan_wire import hrefs, timestamps
from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.database.subqueries import has_row
from notebooks.models import Notebook
from principals.access import for_any_caller
from principals.models import Principal


class Reason(models.TextChoices):
    """Where several hold, a notice gives the first."""

    DECISION = "decision", "A curator decided on your correction"
    MENTION = "mention", "You were mentioned"
    REPLY = "reply", "A reply to you"
    SHARED = "shared", "Shared with you"
    ORPHANED = "orphaned", "Your passage is gone from its page"
    CHANGED = "changed", "Your passage has changed"
    CURATOR = "curator", "On a record that you curate"
    RECORD = "record", "On a record that you annotated"
    THREAD = "thread", "In a thread that you follow"
    NOTEBOOK = "notebook", "In a notebook that you follow"
    CRITERIA = "criteria", "On records that you follow"
    PAGE = "page", "On a page that you follow"
    SITE = "site", "On a site that you follow"


FOLLOWED = (Reason.THREAD, Reason.NOTEBOOK, Reason.CRITERIA, Reason.PAGE, Reason.SITE)
UNASKED = tuple(reason for reason in Reason if reason not in FOLLOWED)


class AboutQuerySet(ReusingQuerySet):
    """Of rows that may name an annotation and a notebook."""

    @for_any_caller
    def readable(self, principal: Principal) -> Self:
        notebook = Notebook.objects.filter(pk=OuterRef("notebook")).accessible(principal)
        return self.filter(
            Q(annotation=None) | leads_to_readable("annotation", principal),
            Q(notebook=None) | has_row(notebook),
        )


class Subscription(models.Model):
    uuid = models.UUIDField("id", default=hrefs.new_id, unique=True, editable=False)
    principal = models.ForeignKey(
        Principal, models.CASCADE, related_name="subscriptions", db_index=False
    )
    kind = models.CharField(max_length=10, choices=[(kind.value, kind.value) for kind in FOLLOWED])
    subject = models.JSONField(help_text="What is followed, in the fields of the API.")
    annotation = models.ForeignKey(Annotation, models.CASCADE, null=True, related_name="followers")
    notebook = models.ForeignKey(Notebook, models.CASCADE, null=True, related_name="followers")
    key = models.CharField(max_length=32, db_index=True, help_text="What an event looks up.")
    fingerprint = models.CharField(max_length=32, help_text="Alike for alike subjects.")
    created = models.DateTimeField(default=timestamps.now, editable=False)

    objects = AboutQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["principal", "fingerprint"], name="followed_once")
        ]

    def __str__(self) -> str:
        return "; ".join(f"{name}: {value}" for name, value in self.subject.items())

    @property
    def href(self) -> str:
        return hrefs.href("subscriptions", self.uuid)


class Preferences(models.Model):
    class Mail(models.TextChoices):
        AT_ONCE = "at-once", "At once"
        DAILY = "daily", "As a daily digest"
        NEVER = "never", "Never"

    principal = models.OneToOneField(Principal, models.CASCADE, related_name="preferences")
    muted = models.JSONField(default=list, blank=True, help_text="The reasons that are off.")
    mail = models.CharField(max_length=10, choices=Mail, default=Mail.AT_ONCE)
    language = models.CharField(max_length=20, blank=True)
    feed_generation = models.PositiveIntegerField(
        default=0, help_text="Raising it revokes the addresses of this person's feeds."
    )

    objects = ReusingQuerySet["Preferences"].as_manager()

    class Meta:
        verbose_name_plural = "preferences"

    def __str__(self) -> str:
        return str(self.principal)

    @classmethod
    def of(cls, principal: Principal) -> "Preferences":
        return getattr(principal, "preferences", None) or cls(principal=principal)

    def next_mail(self) -> datetime | None:
        """When a notice that is made now will be sent."""
        if self.mail == self.Mail.NEVER or not settings.DWAN_SENDS_MAIL:
            return None
        now = timestamps.now()
        if self.mail == self.Mail.AT_ONCE:
            return now
        today = datetime.combine(now, time(settings.DWAN_DIGEST_HOUR), now.tzinfo)
        return today if today > now else today + timedelta(days=1)


class Event(models.Model):
    """Something that happened, until the worker has made its notices.

    Every write adds one, and the table is nearly empty, so it has no indexes.
    """

    class Kind(models.TextChoices):
        CREATED = "created"
        REVISED = "revised"
        FILED = "filed"
        PASSAGE = "passage"
        NOTEBOOK_SHARED = "notebook-shared"

    kind = models.CharField(max_length=20, choices=Kind)
    occasion = models.UUIDField(default=hrefs.new_id, help_text="Alike for one write's events.")
    actor = models.ForeignKey(
        Principal, models.SET_NULL, null=True, related_name="+", db_index=False
    )
    annotation = models.ForeignKey(
        Annotation, models.CASCADE, null=True, related_name="+", db_index=False
    )
    notebook = models.ForeignKey(
        Notebook, models.CASCADE, null=True, related_name="+", db_index=False
    )
    details = models.JSONField(default=dict)
    created = models.DateTimeField(default=timestamps.now)
    postponed_until = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.kind} at {timestamps.format_time(self.created)}"


class NoticeQuerySet(AboutQuerySet):
    def inbox_of(self, principal: Principal) -> Self:
        """Only what they can read now."""
        return self.filter(recipient=principal).readable(principal).order_by("-pk")

    def whole(self) -> Self:
        return self.select_related(
            "recipient", "actor", "annotation__record_annotation", "notebook"
        ).defer("annotation__search_text")


class Notice(models.Model):
    uuid = models.UUIDField("id", default=hrefs.new_id, unique=True, editable=False)
    recipient = models.ForeignKey(Principal, models.CASCADE, related_name="notices")
    occasion = models.UUIDField(editable=False)
    reason = models.CharField(max_length=10, choices=Reason)
    actor = models.ForeignKey(Principal, models.SET_NULL, null=True, related_name="+")
    annotation = models.ForeignKey(Annotation, models.CASCADE, null=True, related_name="notices")
    notebook = models.ForeignKey(Notebook, models.CASCADE, null=True, related_name="notices")
    created = models.DateTimeField(default=timestamps.now)
    read = models.BooleanField(default=False)
    mail_due = models.DateTimeField(null=True, help_text="Empty once nothing is to be sent.")

    objects = NoticeQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["occasion", "recipient"], name="told_once"),
            models.UniqueConstraint(
                fields=["annotation", "recipient"],
                condition=Q(reason="mention"),
                name="told_of_a_mention_once",
            ),
        ]
        indexes = [
            models.Index(fields=["recipient"], condition=Q(read=False), name="unread_notices"),
            models.Index(
                fields=["mail_due"], condition=Q(mail_due__isnull=False), name="notices_to_mail"
            ),
        ]

    def __str__(self) -> str:
        return self.get_reason_display()

    @property
    def subject(self) -> Annotation | Notebook:
        subject = self.annotation or self.notebook
        assert subject is not None
        return subject

    @cached_property
    def caption(self) -> Caption | None:
        """`add_captions` gives it to many at once."""
        if self.annotation is None:
            return None
        return captions_of([self.annotation], self.recipient)[self.annotation.pk]

    @property
    def title(self) -> str:
        return self.caption.title if self.caption else str(self.notebook)

    @property
    def url(self) -> str:
        if self.reason == Reason.MENTION and self.annotation:
            return reverse("annotation-place", args=[self.annotation.uuid])
        return (self.caption or self.subject).get_absolute_url()

    @property
    def excerpt(self) -> str:
        """A mass annotation has no text, and all its parts have the same."""
        row = getattr(self.annotation, "record_annotation", None)
        part = row.members().readable(self.recipient).first() if row and row.is_mass else None
        shown = part.annotation if part else self.annotation
        return excerpt(shown.comment) if shown else ""


def add_captions(notices: list[Notice]) -> None:
    """Each recipient's are next to each other."""
    about_notes = [(notice, notice.annotation) for notice in notices if notice.annotation]
    captions = Captions({note for _, note in about_notes})
    for recipient, group in groupby(about_notes, lambda pair: pair[0].recipient):
        theirs = list(group)
        seen = captions.seen_by(recipient, [note for _, note in theirs])
        for notice, note in theirs:
            notice.caption = seen[note.pk]
