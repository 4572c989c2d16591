"""Listing and searching documents. Like every list, this one is walked and never counted."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import OuterRef, Q
from django.utils.functional import cached_property

from annotations.access import AnnotationQuerySet
from annotations.display.bodies import matching_text
from annotations.display.captions import captions_of
from annotations.models import Annotation, TargetUse
from annotations.search.filters import Filters, Selection, apart_from_q
from annotations.search.holders import without_holders
from annotations.search.planning import Criterion
from annotations.search.terms import criteria_for, in_title
from annotations.values.links import page_hash, page_key
from annotations.values.searching.language import parse, sought_in
from annotations.values.searching.matches import Snippet, snippet_of
from annotator.library.aliases import urns_by_page
from annotator.library.documents import Document
from annotator.library.recent import listed_documents
from cache_store.models import CachedRepresentation
from cache_store.searching import copies_with, may_be_in_documents, pages_with_any, snippets_in
from dwan_wire.database.reuse import one_step
from dwan_wire.database.subqueries import among, has_row
from dwan_wire.errors import BadInput
from dwan_wire.http.paging import Slice
from principals.models import Principal

MOST_LISTED = 10_000
_NOTES_PER_DOCUMENT = 12
_LONGEST_RUN = 4800
_DEEPEST_REPLY = 4
_TARGET = ("target__page_hash", "target__link", "target__annotation_uuid")


class _Lead(NamedTuple):
    page: str
    link: str
    answers: UUID | None = None
    annotation: int | None = None
    cached: int | None = None


@dataclass(frozen=True)
class Found:
    document: Document
    snippet: Snippet | None = None
    cached: CachedRepresentation | None = None
    """The copy that the snippet is from."""
    note: Annotation | None = None
    """Or else the note."""

    @property
    def as_shown(self) -> str:
        """All that its row depends on."""
        match = self.snippet and (self.snippet, *(x and x.uuid for x in (self.cached, self.note)))
        return f"{self.document.as_shown} {match}"


class Finder:
    """A search lists matches in titles, then those in copies, and then those in notes."""

    def __init__(
        self, reader: Principal, filters: Filters, within: AnnotationQuerySet | None = None
    ) -> None:
        """`within` are annotations that the reader can read. It replaces all filters but `q`."""
        self.reader, self.q, self.terms = reader, filters.q, parse(filters.q)
        self._filters, self._within = filters, within
        self.is_narrowed = within is not None or replace(filters, q="") != Filters()
        words = [term for term in self.terms if term.kind == "words"]
        self.sought = [term.sought for term in words if not term.is_negated]
        self.unwanted = [term.sought for term in words if term.is_negated]
        self._urns: dict[str, str] = {}

    @cached_property
    def selection(self) -> Selection:
        if self._within is None:
            return apart_from_q(self.reader, self._filters)
        return Selection(self._within, [])

    def page(self, number: int, size: int, *, in_notes: bool = True) -> Slice:
        if (start := (number - 1) * size) >= MOST_LISTED:
            raise BadInput(f"A list has at most {MOST_LISTED:,} documents. Narrow it by a search.")
        wanted = min((start + size + 1) * _NOTES_PER_DOCUMENT, _LONGEST_RUN)
        runs: Iterator[list[_Lead]] = iter(())
        if self.sought and may_be_in_documents(self.sought):
            runs = chain(self._in_titles(wanted), self._in_copies())
        runs = chain(runs, self._in_notes(wanted)) if in_notes else runs
        leads = list(islice(self._distinct(runs), start, start + size + 1))
        has_next = len(leads) > size and start + size < MOST_LISTED
        return Slice(self._found(leads[:size]) if leads else [], number, has_next)

    def _in_titles(self, wanted: int) -> Iterator[list[_Lead]]:
        others = [term for term in self.terms if term.kind != "words" or term.is_negated]
        criteria = [in_title(each, self.reader) for each in self.sought]
        criteria += criteria_for(others, self.reader)
        runs = _pages_of(self.selection, criteria, wanted)
        return ([lead._replace(annotation=None) for lead in run] for run in runs)

    def _in_copies(self) -> Iterator[list[_Lead]]:
        others = criteria_for([term for term in self.terms if term.kind != "words"], self.reader)
        shown = TargetUse.objects.shown(self.reader).filter(target__annotation_uuid=None)
        for keys in copies_with(self.reader, self.sought, self.unwanted):
            uses = shown.filter(copies__cached__in=keys).order_by("pk")
            rows = uses.values_list("target__page_hash", "target__link", "copies__cached")
            leads = [_Lead(page, link, cached=key) for page, link, key in rows[:_LONGEST_RUN]]
            if others or self.is_narrowed:
                fitting = self.selection.rows.filter(*(each.check for each in others))
                fits = _pages_among({lead.page for lead in leads}, fitting)
                leads = [lead for lead in leads if lead.page in fits]
            yield sorted(leads, key=lambda lead: keys.index(lead.cached or 0))

    def _in_notes(self, wanted: int) -> Iterator[list[_Lead]]:
        selection, criteria = self.selection.searched(self.reader, self.q)
        for run in _pages_of(selection, criteria, wanted, with_replies=bool(self.q)):
            yield self._with_replies_placed(run)

    def _with_replies_placed(self, run: list[_Lead]) -> list[_Lead]:
        """A reply stands on the pages of what it answers, if the reader can read that."""
        shown = TargetUse.objects.shown(self.reader).order_by("position")
        for _ in range(_DEEPEST_REPLY):
            if not (parents := {lead.answers for lead in run if lead.answers}):
                break
            above = defaultdict(list)
            uses = shown.filter(annotation__uuid__in=parents)
            for parent, *columns in uses.values_list("annotation__uuid", *_TARGET)[:_LONGEST_RUN]:
                above[parent].append(_Lead(*columns))
            placed = (
                [up._replace(annotation=lead.annotation) for up in above[lead.answers]]
                if lead.answers
                else [lead]
                for lead in run
            )
            run = list(islice(chain.from_iterable(placed), 4 * _LONGEST_RUN))
        return [lead for lead in run if not lead.answers]

    def _distinct(self, runs: Iterator[list[_Lead]]) -> Iterator[_Lead]:
        seen: set[str] = set()
        for run in runs:
            new = {lead.page for lead in run} - seen
            if new and self.unwanted:
                seen |= pages_with_any(self.reader, new, self.unwanted)
            self._urns |= (urns := urns_by_page(self.reader, new))
            for lead in (each for each in run if each.page not in seen):
                alias = page_hash(urns[lead.page]) if lead.page in urns else lead.page
                if not {lead.page, alias} & seen and page_key(lead.link):
                    yield lead
                seen |= {lead.page, alias}

    def _found(self, leads: list[_Lead]) -> list[Found]:
        documents = listed_documents(self.reader, [lead.link for lead in leads], self._urns)
        if not (sought := sought_in(self.q)):
            return list(map(Found, documents))
        matched = CachedRepresentation.objects.in_bulk({lead.cached for lead in leads})
        copies = [
            matched.get(lead.cached) or each.cached
            for lead, each in zip(leads, documents, strict=True)
        ]
        snippets = snippets_in({copy.facts_id for copy in copies if copy and copy.facts_id}, sought)
        notes = Annotation.objects.filter(
            pk__in=[lead.annotation for lead in leads if lead.annotation]
        )
        captions = captions_of(notes.defer("search_text"), self.reader)
        found = []
        for lead, document, copy in zip(leads, documents, copies, strict=True):
            if caption := captions.get(lead.annotation or 0):
                said = (caption.headline, caption.quote, matching_text(caption.annotation, sought))
                snippet = snippet_of(" · ".join(filter(None, (*said, *caption.tags))), sought)
                found.append(Found(document, snippet, note=caption.annotation))
            elif copy and copy.facts_id in snippets:
                found.append(Found(document, snippets[copy.facts_id], copy))
            else:
                found.append(Found(document))
        return found


def _pages_of(
    selection: Selection, criteria: list[Criterion], size: int, *, with_replies: bool = False
) -> Iterator[list[_Lead]]:
    """Those of the newest annotations first."""
    uses = _leading(TargetUse.objects.all(), with_replies)
    run = selection.newest(criteria, size)
    while run:
        first_on_each: dict[tuple[str, UUID | None], Any] = {}
        for row in uses.filter(annotation__in=run):
            first_on_each.setdefault((row[0], row[2]), row)
        yield [_Lead(*row) for row in first_on_each.values()]
        if len(run) < size:
            return
        size = min(size * 2, _LONGEST_RUN)
        run = selection.newest(criteria, size, below=run[-1])


@one_step
def _leading(uses: Any, with_replies: bool) -> Any:
    # A recording that was uploaded with a transcription belongs to that.
    of_notes = has_row(without_holders(Annotation.objects.filter(pk=OuterRef("annotation"))))
    uses = uses.current().filter(Q(position=0) | of_notes)
    uses = uses if with_replies else uses.filter(target__annotation_uuid=None)
    return uses.order_by("-annotation", "position").values_list(*_TARGET, "annotation")


def _pages_among(pages: set[str], annotations: AnnotationQuerySet) -> set[str]:
    uses = TargetUse.objects.current().on_pages(pages)
    fitting = annotations.filter(among("pk", uses.values("annotation")))
    return set(uses.filter(annotation__in=fitting).values_list("target__page_hash", flat=True))
