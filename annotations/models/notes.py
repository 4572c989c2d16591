"""Annotations, their grants and their targets."""

from typing import TYPE_CHECKING, Any, Self

from django.db import models
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.text import Truncator

from annotations.access import AnnotationQuerySet, TargetQuerySet, TargetUseQuerySet
from annotations.values import coltime, links
from annotations.values.bodies import Body
from annotations.values.drafts import TargetDraft
from annotations.values.holders import names_a_copy
from annotations.values.notes import colour_of, note_in
from annotations.values.page_places import PagePlace, page_place_in
from annotations.values.passage_status import PassageStatus
from annotations.values.pieces import LONG_TEXT
from annotations.values.regions import Shape, shapes_in
from annotations.values.sources import quote_in
from annotations.values.w3c.bodies import further_comments, stands_for_tags, tags_of, with_content
from annotations.values.w3c.selectors import all_selectors
from dwan_wire import hrefs, timestamps
from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.text import fold, sort_key
from principals.models import BaseGrant, Counted, Principal, Shared

if TYPE_CHECKING:
    from annotations.models.history import Revision


class Content(models.Model):
    """What an annotation says, and what each of its revisions said."""

    headline = models.TextField(blank=True)
    body_is_xml = models.BooleanField("body is XML", default=False)
    body_type = models.TextField("media type", blank=True, default="text/plain")
    body_content = models.TextField("body", blank=True)
    w3c = models.JSONField(
        "W3C document", null=True, editable=False, help_text="As sent, but for its id and targets."
    )

    class Meta:
        abstract = True

    @property
    def body(self) -> Body:
        return Body(self.body_content, self.body_type, self.body_is_xml)

    @property
    def comment(self) -> Body:
        """The body as the pages show it, beside the tags."""
        return Body("") if stands_for_tags(self.body, self.w3c or {}) else self.body

    @property
    def colour(self) -> str:
        return colour_of(self.body, self.w3c or {})

    def headline_after(self, headline: str, body: Body) -> str:
        """ELAN's headline is the start of its message, so it follows an edit of that."""
        was_start = coltime.is_start_of(self.headline, note_in(self.body).text)
        is_kept = headline == self.headline and was_start and coltime.elan_link(body)
        return coltime.headline_for(note_in(body).text) if is_kept else headline

    def set_content(self, headline: str, body: Body) -> None:
        self.headline = headline
        self.body_content, self.body_type = body.content, body.media_type
        self.body_is_xml = body.is_xml


class Annotation(Shared, Content):
    CONTENT_FIELDS = (
        *("headline", "body_is_xml", "body_type", "body_content"),
        *("w3c", "sort_key", "search_text", "short_search_text"),
    )

    published = models.BooleanField(default=False, help_text="Anyone can read it, even signed out.")
    frozen = models.BooleanField(default=False, help_text="Nobody can change it.")
    sort_key = models.BinaryField(help_text="Of the headline. Bytes sort alike in every locale.")
    search_text = models.TextField(editable=False)
    # Where there is a long text, the short ones are here, so that editing them does not write and
    # index the long one again. Null keeps all other annotations out of this column's index.
    short_search_text = models.TextField(null=True, editable=False)  # noqa: DJ001

    resolved_at = models.DateTimeField("resolved", null=True, editable=False)
    resolved_by = models.ForeignKey(
        Principal, models.SET_NULL, null=True, related_name="+", editable=False, db_index=False
    )
    hidden_at = models.DateTimeField("hidden", null=True, editable=False)
    # The root whose owner may show it again. Without one, only an administrator may.
    hidden_in = models.UUIDField("hidden from the thread of", null=True, editable=False)

    objects = AnnotationQuerySet.as_manager()

    may_have_grants = may_reach_groups = may_be_filed = may_have_replies = True
    """False where it is known not to, which saves a query."""

    uncharged_bytes = 0
    """What a write has added so far. It is charged at once with the write's revision."""

    stored_texts: dict[str, str] | None = None
    """As they were before the first `set_content`."""

    class Meta:
        indexes = [
            models.Index(fields=["created", "id"], name="annotation_by_creation"),
            models.Index(fields=["modified", "id"], name="annotation_by_change"),
            models.Index(fields=["sort_key", "id"], name="annotation_by_headline"),
            models.Index(fields=["public_level", "published"], name="annotation_by_openness"),
            models.Index(
                fields=["id"], condition=models.Q(published=True), name="annotation_if_published"
            ),
            models.Index(
                fields=["id"],
                condition=models.Q(hidden_at__isnull=False),
                name="annotation_if_hidden",
            ),
            models.Index(
                fields=["id"],
                condition=models.Q(resolved_at__isnull=False),
                name="annotation_if_resolved",
            ),
            models.Index(
                fields=["resolved_by"],
                condition=models.Q(resolved_by__isnull=False),
                name="annotation_by_resolver",
            ),
        ]

    def __str__(self) -> str:
        return self.headline.strip()[:80] or self._stand_in()

    def get_absolute_url(self) -> str:
        return reverse("annotation", args=[self.uuid])

    @property
    def href(self) -> str:
        return hrefs.href("annotations", self.uuid)

    @property
    def is_hidden(self) -> bool:
        return self.hidden_at is not None

    @property
    def is_open(self) -> bool:
        """To everyone who is signed in, unless it is hidden."""
        return bool(self.public_level) or self.published

    def _stand_in(self) -> str:
        """For a missing headline: the start of the text, or else of the quote."""
        note = note_in(self.body)
        text = self.body.plain_text() if note.is_source or not self.body_is_xml else note.text
        if not (text := text.strip() or note.quote) and self.pk:
            uses = vars(self).get("listed_uses") or self.current_uses()
            text = next(filter(None, (use.target.quote for use in uses)), "")
        return Truncator(" ".join(text[:400].split())).chars(80) or "A note without text"

    @staticmethod
    def prepare_names(annotations: list["Annotation"]) -> None:
        """So that `str` takes no query for each highlight of a list."""
        uses = TargetUse.objects.current().select_related("target").order_by("position")
        unnamed = [annotation for annotation in annotations if not annotation.headline.strip()]
        models.prefetch_related_objects(unnamed, models.Prefetch("uses", uses, "listed_uses"))

    def is_holder_on(self, first_target: "Target") -> bool:
        is_silent = not self.body_content and self.w3c is None
        return is_silent and names_a_copy(self.headline, first_target.link)

    def set_content(self, headline: str, body: Body) -> None:
        self.stored_texts = self.stored_texts or self._texts()
        super().set_content(headline, body)
        self.sort_key = sort_key(headline)
        texts = [headline, body.plain_text()]
        if self.w3c is not None:
            self.w3c = with_content(self.w3c, headline, body)
            texts += tags_of(self.w3c) + [more.plain_text() for more in further_comments(self.w3c)]
        # Folding leaves no line break in a search term, so no match spans two of these.
        short = "\n".join(fold(text) for text in texts if len(text) <= LONG_TEXT)
        long = "\n".join(fold(text) for text in texts if len(text) > LONG_TEXT)
        self.search_text, self.short_search_text = (long, short) if long else (short, None)

    def changed_content_fields(self) -> list[str]:
        """PostgreSQL stores a value anew whenever it is set, even to what it was."""
        stored = self.stored_texts or {}
        same = {name for name, text in self._texts().items() if stored.get(name) == text}
        return [name for name in self.CONTENT_FIELDS if name not in same]

    def _texts(self) -> dict[str, str]:
        loaded = vars(self).keys() & {"headline", "body_content", "search_text"}
        return {name: getattr(self, name) for name in loaded}

    def versions(self) -> "models.QuerySet[Revision]":
        return self.revisions.filter(kind=self.revisions.model.Kind.CONTENT).order_by("pk")

    def current_uses(self) -> list["TargetUse"]:
        uses = TargetUse.objects.filter(annotation=self).current()
        return list(uses.select_related("target").order_by("position"))


class Grant(BaseGrant):
    annotation = models.ForeignKey(
        Annotation, models.CASCADE, related_name="grants", db_index=False
    )

    objects = ReusingQuerySet["Grant"].as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["annotation", "principal"], name="one_grant_each")
        ]


class Target(models.Model):
    """What is annotated. It never changes, and annotations may share it."""

    uuid = models.UUIDField("id", default=hrefs.new_id, unique=True, editable=False)
    created = models.DateTimeField(default=timestamps.now, editable=False)
    page_hash = models.CharField(max_length=32, editable=False)
    site = models.CharField(max_length=255, editable=False)
    # No foreign key: a reply outlives what it answers, and says nothing of whether that exists.
    annotation_uuid = models.UUIDField("annotation pointed at", null=True, editable=False)
    version = models.TextField(blank=True)
    link = models.TextField(blank=True, help_text="As it was sent, with its fragment.")
    w3c = models.JSONField(
        "W3C form", null=True, blank=True, help_text="With its selectors, as sent."
    )

    objects = TargetQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["page_hash", "id"], name="target_by_page_and_age"),
            models.Index(fields=["site"], name="target_by_site"),
            models.Index(
                fields=["annotation_uuid"],
                condition=models.Q(annotation_uuid__isnull=False),
                name="target_by_annotation",
            ),
        ]

    def __str__(self) -> str:
        return self.link[:120]

    @classmethod
    def on(cls, link: str, version: str = "", **more: Any) -> Self:
        return cls(
            link=link,
            version=version,
            page_hash=links.page_hash(link),
            site=links.site_of(link),
            annotation_uuid=links.annotation_id_in(link),
            **more,
        )

    @property
    def href(self) -> str:
        return hrefs.href("targets", self.uuid)

    def as_draft(self) -> TargetDraft:
        """What keeps this target when its annotation is replaced."""
        return TargetDraft(self.link, self.version, self.href)

    @property
    def fragment(self) -> str:
        return self.link.partition("#")[2]

    @cached_property
    def quote(self) -> str:
        return quote_in(self.link, self.w3c)

    @cached_property
    def selectors(self) -> list[dict[str, Any]]:
        return list(all_selectors(self.w3c.get("selector"))) if isinstance(self.w3c, dict) else []

    @property
    def page_place(self) -> PagePlace | None:
        return page_place_in(self.selectors, self.fragment)

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return shapes_in(self.selectors, self.fragment)


class TargetUse(Counted):
    """An annotation has this target now, or, without a position, had it in a revision."""

    annotation = models.ForeignKey(Annotation, models.CASCADE, related_name="uses", db_index=False)
    target = models.ForeignKey(Target, models.PROTECT, related_name="uses")
    position = models.PositiveIntegerField(null=True, blank=True)
    added_by = models.ForeignKey(
        Principal, models.SET_NULL, null=True, related_name="+", editable=False
    )
    is_reuse = models.BooleanField(
        default=False, db_default=False, editable=False, help_text="The target existed before."
    )

    # Kept here and not on the target, since it is judged from this annotation's own copy.
    status = models.CharField(max_length=10, choices=PassageStatus, blank=True, editable=False)
    checked = models.DateTimeField(null=True, editable=False)

    objects = TargetUseQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["annotation", "target"], name="one_use_each")
        ]
        indexes = [
            models.Index(fields=["status"], condition=~models.Q(status=""), name="use_by_status")
        ]

    def __str__(self) -> str:
        return str(self.target)

    @property
    def payer_key(self) -> int | None:
        return self.added_by_id

    def measure(self) -> int:
        """A shared target counts for each use, since any of them keeps it."""
        return self.count_as(self.target.link, self.target.version, self.target.w3c)
