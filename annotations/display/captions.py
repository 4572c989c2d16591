"""What goes with a note wherever it appears: its quote, its colour and its documents' titles."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from django.db.models import OuterRef
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.text import Truncator

from annotations.display.bodies import excerpt
from annotations.display.titles import name_of, titles_for
from annotations.models import Annotation, PassageStatus, TargetUse
from annotations.models.finding import Naming, Title
from annotations.values.holders import HOLDER_PREFIX
from annotations.values.links import page_key
from annotations.values.notes import COLOUR_NAMES, note_in
from annotations.values.w3c.bodies import tags_of
from dwan_wire.database.reuse import one_step
from dwan_wire.database.subqueries import Subquery, has_row
from principals.models import Principal

_MOST_TARGETS = 8
_DEEPEST_REPLY = 4
_LONGEST_QUOTE = 20_000
# Replies were once headed so, where their parent had no headline of its own.
_SAYS_NOTHING = re.compile(rf"Re: (?:Untitled\Z|{HOLDER_PREFIX})")


@dataclass(frozen=True)
class Source:
    key: str
    title: str
    is_titled: bool
    """Otherwise its name is made from its link."""

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("document", args=[self.key])


@dataclass(frozen=True)
class Caption:
    """A reply has the quote, colour and documents of what it answers."""

    annotation: Annotation
    quote: str
    colour: str
    sources: list[Source]
    is_holder: bool
    is_reply: bool
    statuses: list[str]

    @property
    def headline(self) -> str:
        headline = self.annotation.headline
        topic = headline.removeprefix("Re: ").rstrip("…")
        only_repeats_the_quote = self.is_reply and self.quote.startswith(topic)
        if self.is_holder or only_repeats_the_quote or _SAYS_NOTHING.match(headline):
            return ""
        return headline.strip()

    @cached_property
    def title(self) -> str:
        """One short line."""
        said = " ".join(self.headline[:400].split())[:80] or excerpt(self.annotation.comment, 80)
        return said or Truncator(self.quote).chars(80) or self.description

    @property
    def description(self) -> str:
        """For a note without a headline, where its text and quote are shown anyway."""
        if self.is_holder:
            return self.document
        kind, joint = ("A reply", "on") if self.is_reply else ("A note", "on")
        if self.quote and not self.annotation.comment.content:
            kind, joint = "A highlight", "in"
        return f"{kind} {joint} “{self.document}”" if self.sources else kind

    @property
    def document(self) -> str:
        return self.sources[0].title if self.sources else ""

    @property
    def place(self) -> str:
        """An ELAN comment has a time and tier, and no quote."""
        return note_in(self.annotation.body).place

    @property
    def tags(self) -> list[str]:
        return tags_of(self.annotation.w3c or {})

    @property
    def colour_name(self) -> str:
        """For plain text."""
        return COLOUR_NAMES.get(self.colour.lower(), self.colour)

    @property
    def colour_class(self) -> str:
        return "colour-" + re.sub(r"\W", "-", self.colour) if self.colour else ""

    def get_absolute_url(self) -> str:
        return (self.sources[0] if self.is_holder else self.annotation).get_absolute_url()


def captions_of(annotations: Iterable[Annotation], visitor: Principal | None) -> dict[int, Caption]:
    """By key, for annotations that the visitor can read."""
    rows = list(annotations)
    return Captions(rows).seen_by(visitor, rows)


class Captions:
    """What is alike for all readers is fetched once, since mail goes to many."""

    def __init__(self, annotations: Iterable[Annotation], depth: int = 0) -> None:
        self._depth = depth
        self._uses: dict[int, list[Any]] = defaultdict(list)
        for use in _named(TargetUse.objects.filter(annotation__in=list(annotations))):
            self._uses[use.annotation_id].append(use)

    def seen_by(
        self, visitor: Principal | None, annotations: list[Annotation]
    ) -> dict[int, Caption]:
        uses = [use for annotation in annotations for use in self._uses[annotation.pk]]
        wanted = {use.target.page_hash for use in uses if use.has_title and not use.own_title}
        titles = titles_for(wanted, visitor) if wanted else {}
        answered = self._answered(visitor, uses)
        captions = {}
        for annotation in annotations:
            caption = self._caption(annotation, titles)
            if parent := answered.get(annotation.pk):
                caption = replace(
                    caption,
                    quote=caption.quote or parent.quote,
                    colour=caption.colour or parent.colour,
                    sources=caption.sources or parent.sources,
                )
            captions[annotation.pk] = caption
        return captions

    def _answered(self, visitor: Principal | None, uses: list[TargetUse]) -> dict[int, Caption]:
        pointers = ((use.annotation_id, use.target.annotation_uuid) for use in reversed(uses))
        parent_ids = {key: uuid for key, uuid in pointers if uuid}
        if not parent_ids or self._depth == _DEEPEST_REPLY:
            return {}
        readable = Annotation.objects.accessible(visitor).filter(uuid__in=parent_ids.values())
        parents = list(readable.defer("search_text"))
        captions = Captions(parents, self._depth + 1).seen_by(visitor, parents).values()
        by_id = {caption.annotation.uuid: caption for caption in captions}
        return {key: by_id[uuid] for key, uuid in parent_ids.items() if uuid in by_id}

    def _caption(self, annotation: Annotation, titles: dict[str, str]) -> Caption:
        uses, sources = self._uses[annotation.pk], dict[str, Source]()
        for use in uses:
            page, link = use.target.page_hash, use.target.link
            if not use.target.annotation_uuid and page_key(link):
                title = use.own_title or titles.get(page)
                sources.setdefault(page, Source(page, title or name_of(link), bool(title)))
        quotes = [use.target.quote for use in uses if use.target.quote]
        quote = " … ".join(quotes) or note_in(annotation.body).quote
        return Caption(
            annotation,
            quote=" ".join(quote[:_LONGEST_QUOTE].split()),
            colour=annotation.colour,
            sources=list(sources.values()),
            is_holder=bool(sources) and annotation.is_holder_on(uses[0].target),
            is_reply=any(use.target.annotation_uuid for use in uses),
            statuses=sorted({use.status for use in uses} - {"", PassageStatus.INTACT}),
        )


@one_step
def _named(uses: Any) -> Any:
    """Each with the title that it brings, and whether anybody has given its page one."""
    page = OuterRef("target__page_hash")
    own = Naming.objects.filter(use=OuterRef("pk"), title__page_hash=page).order_by("-kind", "-pk")
    first = uses.filter(position__lt=_MOST_TARGETS).select_related("target").order_by("position")
    return first.annotate(
        own_title=Subquery(own.values("title__text")[:1]),
        has_title=has_row(Title.objects.filter(page_hash=page)),
    )
