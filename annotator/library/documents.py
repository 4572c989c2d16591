"""A document: a page, with the facts of what one person can read on it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import OuterRef, Q, TextField
from django.db.models.functions import Cast
from django.urls import reverse
from django.utils.functional import cached_property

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
from dwan_wire.batches import batched
from dwan_wire.database.recipes import Varying
from dwan_wire.database.reuse import all_of
from dwan_wire.database.subqueries import Subquery, among, has_row
from dwan_wire.errors import NotFound
from principals.access import for_any_caller
from principals.models import Principal, public_name_of

_OWNER = ("annotation__owner", "annotation__owner__display_name", "annotation__owner__username")
_CHANGED, _ORPHANED = PassageStatus.CHANGED.value, PassageStatus.ORPHANED.value
_PARENTS_PER_QUERY = 1000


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
    note_ids: list[str] = field(default_factory=list, repr=False)
    """Of all its annotations, without hyphens."""

    def get_absolute_url(self) -> str:
        return reverse("document", args=[self.key])

    @cached_property
    def as_shown(self) -> str:
        """All that its row depends on. A copy never changes, apart from what is learnt of it."""
        copy = self.cached and (self.cached.uuid, self.noun, self.origin)
        said = (self.key, self.link, self.title, self.notes, self.changed, self.orphaned)
        return repr((said, self.others, self.latest, copy))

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


def documents_at(
    reader: Principal, links: list[str], urns: dict[str, str] | None = None
) -> list[Document]:
    """One for each link. `urns` are their `urns_by_page`, if the caller has those."""
    keys = list(map(page_hash, links))
    urns = urns_by_page(reader, keys) if urns is None else urns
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


class _Use(NamedTuple):
    page: str
    created: datetime
    status: str
    is_note: bool
    annotation_id: str
    may_have_replies: bool
    newest_copy: int | None
    own_copy: int | None
    writer: int
    name: str
    login: str


def _add_notes_and_copies(by_page: dict[str, Document], reader: Principal) -> None:
    notes, answered = set[tuple[str, str]](), defaultdict[UUID, set[str]](set)
    writers, copies = set[tuple[str, int, str]](), dict[str, tuple[int, int]]()
    rows = _uses_on(TargetUse.objects.all(), reader, Varying(list(by_page)))
    for use in map(_Use._make, all_of(rows)):
        document = by_page[use.page]
        if use.is_note:
            notes.add((use.page, use.annotation_id))
            writers.add((document.key, use.writer, use.name or use.login))
            document.changed += use.status == _CHANGED
            document.orphaned += use.status == _ORPHANED
        if document.latest is None or use.created > document.latest:
            document.latest = use.created
        document.note_ids.append(use.annotation_id.replace("-", ""))
        if use.may_have_replies:
            answered[UUID(use.annotation_id)].add(document.key)
        if use.newest_copy:
            own, newest = copies.get(document.key, (0, 0))
            copies[document.key] = max(use.own_copy or 0, own), max(use.newest_copy, newest)
    for page, _ in notes:
        by_page[page].notes += 1
    for uuid, key, name, login in _repliers(list(answered), reader):
        writers.update((page, key, name or login) for page in answered[uuid])
    own_key = reader.pk
    for page, name in sorted({(p, public_name_of(n)) for p, key, n in writers if key != own_key}):
        by_page[page].others.append(name)
    keys = {page: own or newest for page, (own, newest) in copies.items()}
    cached = CachedRepresentation.objects.select_related("blob", "facts", "record_version")
    chosen = cached.in_bulk(keys.values())
    for document in by_page.values():
        document.cached = chosen.get(keys.get(document.key))


@for_any_caller
def _uses_on(uses: Any, reader: Principal, pages: Any) -> Any:
    answering = uses.current().filter(target__annotation_uuid__isnull=False)
    others = answering.filter(annotation=OuterRef("annotation")).exclude(pk=OuterRef("pk"))
    is_note = ~has_row(others) & Q(target__annotation_uuid=None) & ~is_holder("annotation__")
    has_replies = has_row(Target.objects.filter(annotation_uuid=OuterRef("annotation__uuid")))
    copies = Copy.objects.filter(use=OuterRef("pk"))
    # A note on an image also keeps the page around it.
    is_around = Q(use__target__w3c__has_key="scope", cached__format=Html.name)
    of_it = copies.exclude(is_around).order_by("-cached").values("cached")
    shown = uses.current().on_pages(pages).filter(_is_shown(reader))
    return shown.values_list(
        *("target__page_hash", "annotation__created", "status"),
        is_note,
        Cast("annotation__uuid", TextField()),  # Quicker to read than a UUID.
        has_replies,
        Subquery(of_it[:1]),
        Subquery(of_it.filter(cached__uploader=reader.pk)[:1]),
        *_OWNER,
    )


def _repliers(parents: list[UUID], reader: Principal) -> Iterator[tuple[UUID, int, str, str]]:
    for batch in batched(parents, _PARENTS_PER_QUERY):
        yield from all_of(_replies_to(TargetUse.objects.all(), reader, Varying(batch)))


@for_any_caller
def _replies_to(uses: Any, reader: Principal, parents: Any) -> Any:
    links = Target.objects.filter(annotation_uuid__in=parents).values("pk")
    replies = uses.current().filter(among("target", links), _is_shown(reader))
    return replies.values_list("target__annotation_uuid", *_OWNER)


def _is_shown(reader: Principal) -> Q:
    return is_public("annotation__") | leads_to_readable("annotation", reader)
