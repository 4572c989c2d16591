"""A document: a page, with the facts of what one person can read on it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import Count, Max, OuterRef, Q
from django.urls import reverse

from annotations.access import is_public, leads_to_readable
from annotations.display.targets import ShownTarget, page_shown
from annotations.display.titles import name_of, shown_site, titles_for
from annotations.models import PassageStatus, Target, TargetUse
from annotations.search.holders import is_holder
from annotations.values.links import ELAN_URN, page_hash, page_key
from annotator.library.aliases import urns_by_page
from cache_store.contents import format_of
from cache_store.formats.html.page import Html
from cache_store.models import CachedRepresentation, Copy
from dwan_wire.database.recipes import Varying
from dwan_wire.database.subqueries import Subquery, among, has_row
from dwan_wire.errors import NotFound
from principals.access import for_any_caller
from principals.models import Principal, public_name_of

_OWNER = ("annotation__owner", "annotation__owner__display_name", "annotation__owner__username")


@dataclass
class Document:
    key: str
    """The hash of a page on which the reader can read an annotation."""
    link: str
    pages: set[str]
    title: str = ""
    cached: CachedRepresentation | None = None
    """The reader's own latest copy, or else the latest that they can read."""
    notes: int = 0
    changed: int = 0
    orphaned: int = 0
    others: list[str] = field(default_factory=list)
    """Who else wrote on it."""
    latest: datetime | None = None

    def get_absolute_url(self) -> str:
        return reverse("document", args=[self.key])

    @property
    def url(self) -> str:
        return ShownTarget(Target(link=self.link)).url

    @property
    def origin(self) -> str:
        """Its site, or its file's name."""
        if self.is_record:
            return ""
        return shown_site(self.link) or (self.cached.file_name if self.cached else "")

    @property
    def is_record(self) -> bool:
        return hasattr(self.cached, "record_version")

    @property
    def takes_versions(self) -> bool:
        is_timed = self.link.startswith(ELAN_URN) or (self.cached and self.cached.timed_kind)
        return not (self.is_record or is_timed)

    @property
    def kind(self) -> str | None:
        """Only a copy tells it."""
        if self.cached is None:
            return None
        return "record" if self.is_record else format_of(self.cached).name

    @property
    def noun(self) -> str:
        if self.cached:
            return "Specimen record" if self.is_record else format_of(self.cached).noun
        return "No copy"


def open_document(reader: Principal, key: str) -> Document:
    uses = TargetUse.objects.shown(reader).filter(
        target__page_hash=key, target__annotation_uuid=None
    )
    link = uses.order_by("pk").values_list("target__link", flat=True).first()
    if not (link and page_key(link)):
        raise NotFound("This document is deleted, or you can read no note on it.")
    return documents_at(reader, [link])[0]


def documents_at(reader: Principal, links: list[str]) -> list[Document]:
    """One for each link."""
    keys = list(map(page_hash, links))
    urns = urns_by_page(reader, keys)
    documents = []
    for key, link in zip(keys, links, strict=True):
        page = urns.get(key) or page_shown(link.strip())
        documents.append(Document(key, page, {key, page_hash(page)}))
    by_urn = {each.link: each for each in documents if each.link.startswith(ELAN_URN)}
    for page, urn in urns_by_page(reader, urns=by_urn).items():
        by_urn[urn].pages.add(page)
    by_page = {page: document for document in documents for page in document.pages}
    _add_notes_and_copies(by_page, reader)
    titles = titles_for(by_page, reader)
    for document in documents:
        document.title = titles.get(page_hash(document.link)) or name_of(document.link)
    return documents


def _add_notes_and_copies(by_page: dict[str, Document], reader: Principal) -> None:
    uses, pages = TargetUse.objects.all(), Varying(list(by_page))
    writers = {row for row in _repliers(uses, reader, pages) if row[0]}
    chosen: dict[str, tuple[int, int]] = {}
    for page, *writer, notes, changed, orphaned, own, newest, latest in _sums(uses, reader, pages):
        document = by_page[page]
        if notes:
            document.notes += notes
            document.changed += changed
            document.orphaned += orphaned
            writers.add((page, *writer))
        if document.latest is None or latest > document.latest:
            document.latest = latest
        if newest:
            own_so_far, newest_so_far = chosen.get(document.key, (0, 0))
            chosen[document.key] = max(own or 0, own_so_far), max(newest, newest_so_far)
    others = {
        (by_page[page].key, public_name_of(name or login))
        for page, key, name, login in writers
        if key != reader.pk
    }
    for key, name in sorted(others):
        by_page[key].others.append(name)
    keys = {page: own or newest for page, (own, newest) in chosen.items()}
    cached = CachedRepresentation.objects.select_related("blob", "facts", "record_version")
    copies = cached.in_bulk(keys.values())
    for document in by_page.values():
        document.cached = copies.get(keys.get(document.key))


@for_any_caller
def _sums(uses: Any, reader: Principal, pages: Any) -> Any:
    """For each page and owner."""
    answering = uses.current().filter(target__annotation_uuid__isnull=False)
    is_note = ~has_row(
        answering.filter(annotation=OuterRef("annotation")).exclude(pk=OuterRef("pk"))
    )
    is_note &= Q(target__annotation_uuid=None)
    is_note &= ~is_holder("annotation__")
    # A note on an image also keeps the page around it.
    is_around = Q(use__target__w3c__has_key="scope", cached__format=Html.name)
    copies = Copy.objects.filter(use=OuterRef("pk")).exclude(is_around).order_by("-cached")
    is_shown = is_public("annotation__") | leads_to_readable("annotation", reader)
    shown = uses.current().filter(is_shown, _on(pages))
    return shown.values_list("target__page_hash", *_OWNER).annotate(
        notes=Count("annotation", distinct=True, filter=is_note),
        changed=Count("pk", filter=Q(status=PassageStatus.CHANGED) & is_note),
        orphaned=Count("pk", filter=Q(status=PassageStatus.ORPHANED) & is_note),
        own=Max(_first_copy(copies.filter(cached__uploader=reader.pk))),
        newest=Max(_first_copy(copies)),
        latest=Max("annotation__created"),
    )


def _first_copy(copies: Any) -> Subquery:
    return Subquery(copies.values("cached")[:1])


@for_any_caller
def _repliers(uses: Any, reader: Principal, pages: Any) -> Any:
    """Each with the page, or with None if the reader cannot read what they answered."""
    notes = uses.current().filter(_on(pages)).values("annotation__uuid")
    pointing = Target.objects.filter(among("annotation_uuid", notes))
    replies = uses.shown(reader).filter(among("target", pointing.values("pk")))
    is_there = has_row(Target.objects.filter(pk=OuterRef("target"), page_hash__in=pages))
    answered = uses.shown(reader).filter(
        is_there, annotation__uuid=OuterRef("target__annotation_uuid")
    )
    return replies.values_list(
        Subquery(answered.values("target__page_hash")[:1]), *_OWNER
    ).distinct()


def _on(pages: list[str]) -> Q:
    return among("target", Target.objects.filter(page_hash__in=pages).values("pk"))
