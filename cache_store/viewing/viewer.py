"""What the viewer shows of one cached representation."""

from dataclasses import dataclass
from functools import cached_property

from django.utils.safestring import SafeString

from annotations.display.bodies import excerpt
from annotations.models import PassageStatus, Target, TargetUse
from annotations.values.regions import Shape, as_svg, shapes_in
from cache_store.contents import format_of, open_copy, text_in
from cache_store.formats.base import Format, Mark
from cache_store.models import CachedRepresentation
from cache_store.passages.on_page import remap
from cache_store.remapping.page_text import PageText
from cache_store.remapping.placing import Placement
from dwan_wire.confinement.pool import confined
from principals.models import Principal

DEFAULT_COLOUR = "#f3cb52"


@dataclass(frozen=True)
class Entry:
    use: TargetUse
    placement: Placement | None = None

    @cached_property
    def region(self) -> tuple[Shape, ...]:
        return shapes_in(self.use.target.selectors, self.use.target.fragment)

    @property
    def shapes(self) -> SafeString:
        return as_svg(self.region)

    def mark(self) -> Mark:
        if self.placement is None:
            return Mark(self.name, self.colour, self.title, shapes=self.region)
        is_changed = self.placement.status == PassageStatus.CHANGED
        return Mark(self.name, self.colour, self.title, self.placement.span, is_changed)

    @property
    def name(self) -> str:
        return f"dwan-{self.use.annotation.uuid}-{self.use.position}"

    @property
    def colour(self) -> str:
        return self.use.annotation.colour or DEFAULT_COLOUR

    @property
    def title(self) -> str:
        annotation = self.use.annotation
        return f"{annotation.owner.public_name}: {annotation.headline[:80] or self.excerpt}"

    @property
    def excerpt(self) -> str:
        return excerpt(self.use.annotation.body)


class Viewer:
    def __init__(self, cached: CachedRepresentation, visitor: Principal | None) -> None:
        self.cached, self.kind = cached, format_of(cached).name
        readable = TargetUse.objects.readable(visitor)
        joined = readable.filter(copies__cached=cached)
        first = joined.select_related("target").order_by("pk").first()
        self.target = first.target if first else Target.on("")  # A record's copy needs none.
        # Other annotations on the same page show too. Targets without a link share no page.
        pages = (
            joined.exclude(target__link="")
            .exclude(target__link__startswith="#")
            .values("target__page_hash")
        )
        on_page = TargetUse.objects.current().filter(target__page_hash__in=pages)
        # A union, since OR would make the database walk every annotation's targets.
        self._uses = readable.filter(pk__in=on_page.values("pk").union(joined.values("pk")))

    @cached_property
    def _page(self) -> Format:
        return open_copy(self.cached, self.target.link.partition("#")[0])

    @cached_property
    def _text(self) -> PageText | None:
        return text_in(self._page)

    def entries(self) -> list[Entry]:
        """In reading order, followed by those that have no place."""
        placed = (
            {found.use.pk: found.placement for found in remap(self._uses, self._text)}
            if self._text
            else {}
        )
        entries = [
            Entry(use, placed.get(use.pk))
            for use in self._uses.select_related("annotation__owner", "target").order_by("pk")
        ]
        return sorted(
            entries,
            key=lambda e: (
                (0, e.placement.span.start) if e.placement and e.placement.span else (1, 0)
            ),
        )

    def document(self, *, is_marked: bool = True) -> str | None:
        if self._page.stage == "download":
            return None
        marks = [entry.mark() for entry in self.entries()] if is_marked else []
        return confined("The page", self._page.document, marks)
