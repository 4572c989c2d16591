"""Targets as a page shows them."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from annotations.display.titles import titles_for
from annotations.models import Annotation, Target, TargetUse
from annotations.values.w3c.json_ld import types_of
from principals.access import related_model
from principals.models import Principal


@dataclass(frozen=True)
class ShownTarget:
    target: Target
    parent: Annotation | None = None
    """The annotation that it points at, if the visitor can read it."""
    copies: list[Any] = field(default_factory=list)

    use: TargetUse | None = None
    title: str = ""
    """Of its page, if the visitor can read one."""

    def __str__(self) -> str:
        # A web address says more than its title about what has changed. A hash says nothing.
        source = self.address if self.url or not self.title else self.title
        return f"“{self.quote}” on {source}" if self.quote else source

    @property
    def url(self) -> str:
        """Only a web address is ever clickable."""
        link = self.target.link.strip()
        return link if re.match(r"(?i)https?://[^\s/]", link) else ""

    @property
    def address(self) -> str:
        address, _, fragment = self.target.link.partition("#")
        is_for_machines = fragment.startswith("xpointer(") or ":~:" in fragment
        return address if is_for_machines else self.target.link

    @property
    def page(self) -> str:
        return page_shown(self.target.link)

    @property
    def is_passage(self) -> bool:
        has_position = any("TextPositionSelector" in types_of(s) for s in self.target.selectors)
        return bool(self.quote) or has_position or "string-range" in self.target.fragment

    @property
    def quote(self) -> str:
        return self.target.quote


def page_shown(link: str) -> str:
    page, _, fragment = link.partition("#")
    return f"{page}#{fragment.partition(':~:')[0]}" if fragment.startswith(("/", "!")) else page


def with_titles(targets: list[Target], visitor: Principal | None) -> list[ShownTarget]:
    titles = titles_for({target.page_hash for target in targets}, visitor)
    return [ShownTarget(target, title=titles.get(target.page_hash, "")) for target in targets]


def show_targets(annotation: Annotation, visitor: Principal | None) -> list[ShownTarget]:
    """For a visitor who can read the annotation, and so also its targets and copies."""
    uses = annotation.current_uses()
    copies = defaultdict(list)
    joined = related_model(TargetUse, "copies").objects.filter(use__annotation=annotation)
    for copy in joined.select_related("cached__uploader", "cached__blob").order_by("pk"):
        copies[copy.use_id].append(copy.cached)
    pointed_at = {use.target.annotation_uuid for use in uses} - {None}
    parents = Annotation.objects.accessible(visitor).defer("search_text", "w3c")
    by_id = parents.in_bulk(pointed_at, field_name="uuid")
    titles = titles_for({use.target.page_hash for use in uses}, visitor)

    def shown(use: TargetUse) -> ShownTarget:
        parent, title = by_id.get(use.target.annotation_uuid), titles.get(use.target.page_hash, "")
        return ShownTarget(use.target, parent, copies[use.pk], use, title)

    return list(map(shown, uses))
