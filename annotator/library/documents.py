"""A document: a page, with the facts of what one person can read on it."""

from dataclasses import dataclass, field
from datetime import datetime

from django.db.models import Count, F, Max, OuterRef, Q
from django.urls import reverse

from annotations.access import TargetUseQuerySet
from annotations.display.targets import ShownTarget
from annotations.display.titles import name_of, shown_site, titles_for
from annotations.models import PassageStatus, Target, TargetUse
from annotations.search.holders import is_holder
from annotations.values.links import ELAN_URN, page_hash, page_key
from annotator.library.aliases import urns_by_page
from cache_store.contents import format_of
from cache_store.formats.html.page import Html
from cache_store.models import CachedRepresentation
from dwan_wire.database.subqueries import Subquery, among, has_row
from dwan_wire.errors import NotFound
from principals.models import Principal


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
        page = urns.get(key) or ShownTarget(Target(link=link.strip())).page
        documents.append(Document(key, page, {key, page_hash(page)}))
    by_urn = {each.link: each for each in documents if each.link.startswith(ELAN_URN)}
    for page, urn in urns_by_page(reader, urns=by_urn).items():
        by_urn[urn].pages.add(page)
    by_page = {page: document for document in documents for page in document.pages}
    targets = Target.objects.filter(page_hash__in=by_page).values("pk")
    uses = TargetUse.objects.shown(reader).filter(among("target", targets))
    _add_copies(by_page, uses, reader)
    _add_notes(by_page, uses, reader)
    titles = titles_for(by_page, reader)
    for document in documents:
        document.title = titles.get(page_hash(document.link)) or name_of(document.link)
    return documents


def _add_copies(by_page: dict[str, Document], uses: TargetUseQuerySet, reader: Principal) -> None:
    # A note on an image also keeps the page around it.
    is_of_it = ~Q(target__w3c__has_key="scope") | Q(target__w3c=None) | ~Q(format=Html.name)
    rows = (
        uses.annotate(format=F("copies__cached__format"))
        .values_list("target__page_hash")
        .annotate(
            own=Max("copies__cached", filter=is_of_it & Q(copies__cached__uploader=reader)),
            newest=Max("copies__cached", filter=is_of_it),
            latest=Max("annotation__created"),
        )
    )
    chosen: dict[str, tuple[int, int]] = {}
    for page, own, newest, latest in rows:
        document = by_page[page]
        document.latest = max(latest, document.latest or latest)
        chosen[document.key] = max(chosen.get(document.key, (0, 0)), (own or 0, newest or 0))
    keys = {page: own or newest for page, (own, newest) in chosen.items()}
    cached = CachedRepresentation.objects.select_related("blob", "facts", "record_version")
    copies = cached.in_bulk(keys.values())
    for document in by_page.values():
        document.cached = copies.get(keys.get(document.key))


def _add_notes(by_page: dict[str, Document], uses: TargetUseQuerySet, reader: Principal) -> None:
    answering = TargetUse.objects.current().filter(target__annotation_uuid__isnull=False)
    is_note = ~has_row(answering.filter(annotation=OuterRef("annotation")))
    rows = (
        uses.filter(is_note)
        .exclude(is_holder("annotation__"))
        .values_list("target__page_hash", "annotation__owner")
        .annotate(
            notes=Count("annotation", distinct=True),
            changed=Count("pk", filter=Q(status=PassageStatus.CHANGED)),
            orphaned=Count("pk", filter=Q(status=PassageStatus.ORPHANED)),
        )
    )
    writers = set(_repliers(by_page, uses, reader))
    for page, owner, notes, changed, orphaned in rows:
        document = by_page[page]
        document.notes += notes
        document.changed += changed
        document.orphaned += orphaned
        writers.add((page, owner))
    people = Principal.objects.exclude(pk=reader.pk).in_bulk({owner for _, owner in writers})
    names = {(by_page[page].key, people[key].public_name) for page, key in writers if key in people}
    for key, name in sorted(names):
        by_page[key].others.append(name)


def _repliers(
    by_page: dict[str, Document], uses: TargetUseQuerySet, reader: Principal
) -> list[tuple[str, int]]:
    pointing = Target.objects.filter(among("annotation_uuid", uses.values("annotation__uuid")))
    replies = TargetUse.objects.shown(reader).filter(among("target", pointing.values("pk")))
    answered = TargetUse.objects.current().filter(
        annotation__uuid=OuterRef("target__annotation_uuid"), target__page_hash__in=by_page
    )
    page = Subquery(answered.values("target__page_hash")[:1])
    return list(replies.values_list(page, "annotation__owner").distinct())
