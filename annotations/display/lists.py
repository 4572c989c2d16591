"""A page of a list of annotations. It is never counted, since counting takes as long as listing."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from django.utils.functional import cached_property
from django.utils.safestring import SafeString

from annotations.access import AnnotationQuerySet
from annotations.display.bodies import excerpt, matching_text
from annotations.display.captions import Caption, Source, captions_of
from annotations.display.marking import with_marks
from annotations.models import Annotation
from annotations.search.ranking import RANKED_TOGETHER, best_first
from annotations.values.searching.matches import snippet_of
from annotations.values.searching.words import Sought
from principals.levels import Level
from principals.models import Principal

PAGE_SIZE = 25


@dataclass(frozen=True)
class Entry:
    """Its headline, quote, text and titles come with the matches marked."""

    caption: Caption
    sought: list[Sought]
    shareable: Iterable[int]
    """It is read only if a template asks."""

    @property
    def may_share(self) -> bool:
        return self.annotation.pk in self.shareable

    @property
    def annotation(self) -> Annotation:
        return self.caption.annotation

    @property
    def as_shown(self) -> str:
        """All that its part of the page depends on."""
        note = self.annotation
        state = (note.resolved_at, note.hidden_at, note.frozen, note.published, note.public_level)
        version = (note.uuid, note.modified, note.created, note.owner.public_name, *state)
        return repr((vars(self.caption) | {"annotation": version, "title": None}, self.sought))

    @property
    def headline(self) -> SafeString:
        return self._marked(self.caption.headline[:20_000], 120)

    @property
    def quote(self) -> SafeString:
        return self._marked(self.caption.quote)

    @cached_property
    def text(self) -> SafeString:
        return self._marked(matching_text(self.annotation, self.sought))

    @property
    def sources(self) -> list[tuple[Source, SafeString]]:
        return [(source, self._marked(source.title, 90)) for source in self.caption.sources]

    @property
    def tags(self) -> list[tuple[str, SafeString]]:
        return [(tag, self._marked(tag[:200], 40)) for tag in self.caption.tags[:12]]

    # Templates that operators have overridden use these three.
    @property
    def excerpt(self) -> str:
        return excerpt(self.annotation.body)

    @property
    def places(self) -> list[str]:
        return list(map(str, self.caption.sources)) or ["an annotation"] * self.caption.is_reply

    @property
    def statuses(self) -> list[str]:
        return self.caption.statuses

    def _marked(self, text: str, length: int = 240) -> SafeString:
        return with_marks(snippet_of(text, self.sought, length))


@dataclass(frozen=True)
class Page:
    entries: list[Entry]
    number: int
    has_next: bool


def page_of(
    ordered: AnnotationQuerySet, caller: Principal, number: int, sought: list[Sought] | None = None
) -> Page:
    start = (number - 1) * PAGE_SIZE
    keys = list(ordered.values_list("pk", flat=True)[start : start + PAGE_SIZE + 1])
    return Page(_entries(keys[:PAGE_SIZE], caller, sought or []), number, len(keys) > PAGE_SIZE)


def ranked_page(
    newest: Callable[[int], list[int]], caller: Principal, number: int, sought: list[Sought]
) -> Page:
    """`newest` gives the keys of so many matches."""
    earlier_runs, skipped = divmod((number - 1) * PAGE_SIZE, RANKED_TOGETHER)
    start = earlier_runs * RANKED_TOGETHER
    run = newest(start + RANKED_TOGETHER + 1)[start:]
    ranked = best_first(run[:RANKED_TOGETHER], sought) if len(run) > 1 else run
    entries = _entries(ranked[skipped : skipped + PAGE_SIZE], caller, sought)
    return Page(entries, number, has_next=len(run) > skipped + PAGE_SIZE)


def _entries(keys: list[int], caller: Principal, sought: list[Sought]) -> list[Entry]:
    shown = Annotation.objects.filter(pk__in=keys)
    captions = captions_of(shown.select_related("owner").defer("search_text"), caller)
    shareable = shown.changeable(caller, Level.ALL).values_list("pk", flat=True)
    return [Entry(captions[key], sought, shareable) for key in keys if key in captions]
