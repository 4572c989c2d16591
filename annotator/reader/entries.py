from dataclasses import dataclass, field

from django.utils.functional import cached_property
from django.utils.safestring import SafeString

from annotations.display.bodies import ShownBody, excerpt, show_body
from annotations.display.threads import Reply
from annotations.models import Annotation, PassageStatus, TargetUse
from annotations.values.notes import DEFAULT_COLOUR
from annotations.values.page_places import PagePlace
from annotations.values.regions import as_svg
from annotations.values.time_places import TimePlace
from cache_store.formats.base import Mark
from cache_store.remapping.placing import Placement


@dataclass
class Entry:
    """A note at one of its places in a copy."""

    use: TargetUse
    quote: str = ""
    place: TimePlace | None = None
    """On a timeline."""
    page_place: PagePlace | None = None
    """A page or a region, of this very file."""
    placement: Placement | None = None
    """In a text."""
    page_index: int | None = None
    page_label: str = ""
    is_offered: bool = False
    """It was made on another version of the work."""
    replies: list[Reply] = field(default_factory=list)

    @property
    def annotation(self) -> Annotation:
        return self.use.annotation

    @property
    def name(self) -> str:
        return f"dwan-{self.annotation.uuid}-{self.use.position}"

    @property
    def colour(self) -> str:
        return self.annotation.colour or DEFAULT_COLOUR

    @cached_property
    def body(self) -> ShownBody:
        return show_body(self.annotation)

    @property
    def excerpt(self) -> str:
        return excerpt(self.annotation.body)

    @property
    def gist(self) -> str:
        """What stands for it when it is folded away."""
        return self.headline or excerpt(self.annotation.comment) or self.quote

    @property
    def headline(self) -> str:
        """Unless it only repeats the start of the text, as ELAN's do."""
        headline = self.annotation.headline
        return "" if self.body.note.text.startswith(headline.rstrip()) else headline

    @property
    def shapes(self) -> SafeString:
        return as_svg(self.use.target.shapes)

    def mark(self) -> Mark:
        author, headline = self.annotation.owner.public_name, self.annotation.headline[:80]
        title = f"{author}: {headline or self.excerpt}"
        if self.placement is None:
            return Mark(self.name, self.colour, title, shapes=self.use.target.shapes)
        is_changed = self.placement.status == PassageStatus.CHANGED
        return Mark(self.name, self.colour, title, self.placement.span, is_changed)
