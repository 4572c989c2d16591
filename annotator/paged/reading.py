import pickle
from dataclasses import replace
from functools import partial
from json import dumps, loads
from math import inf
from typing import Any, cast

from django.http import HttpRequest
from django.utils.functional import cached_property

from annotations.models import TargetUse
from annotator.reader.entries import Entry
from annotator.reader.reading import Reading
from cache_store import derived
from cache_store.contents import FileText, open_copy, open_file
from cache_store.formats.pdf import viewing
from cache_store.formats.pdf.document import Pdf
from cache_store.formats.pdf.flow import Flow
from cache_store.models import Copy
from cache_store.remapping.page_text import PageText
from dwan_wire.confinement.pool import TooCostly, confined


class PagedReading(Reading):
    template = "annotator/paged.html"

    def notes(self) -> list[Entry]:
        entries = super().notes()
        placed = {e.use.pk: e for e in entries if e.use.target.page_place and not e.quote}
        elsewhere = self._made_elsewhere([entry.use for entry in placed.values()])
        for key, entry in placed.items():
            entry.page_place = None if key in elsewhere else entry.use.target.page_place
            entry.page_label = entry.page_place.label if entry.page_place else ""
        return entries

    def entries(self) -> list[Entry]:
        entries = super().entries()
        spans = {
            at: e.placement.span for at, e in enumerate(entries) if e.placement and e.placement.span
        }
        pages = dict(
            zip(spans, self.pages_at([span.start for span in spans.values()]), strict=True)
        )
        for at, entry in enumerate(entries):
            if place := entry.page_place:
                pages[at] = place.index, place.label
            entry.page_index, entry.page_label = pages.get(at, (None, ""))
        return sorted(
            entries, key=lambda entry: inf if entry.page_index is None else entry.page_index
        )

    def _made_elsewhere(self, uses: list[TargetUse]) -> set[int]:
        """A region is a place in one file. In another version, something else may stand there."""
        if not uses:
            return set()
        copies = Copy.objects.filter(use__in=uses, is_original=True)
        rows = list(copies.values_list("use", "cached__blob"))
        here = {use for use, blob in rows if blob == self.cached.blob_id}
        offered = {use.pk for use in uses if use.target.page_hash in self.versions}
        return ({use for use, _ in rows} | offered) - here

    @cached_property
    def sheets(self) -> list[tuple[float, float, str]]:
        def read() -> bytes:
            return dumps(confined("The PDF", viewing.sheets_of, self.pdf())).encode()

        return loads(derived.remembered(self.cached.blob.sha256, "sheets", read))

    def pdf(self, *, with_text: bool = False) -> Pdf:
        pdf = cast(Pdf, open_file(self.cached))
        try:
            return cast(Pdf, open_copy(self.cached)) if with_text else pdf
        except TooCostly:
            if self.visitor is None:  # The addresses in it could not be covered.
                raise
        # Its pages can still be read, and take regions.
        nothing = derived.on_disk(
            self.cached.blob.sha256, "no-text", partial(pickle.dump, Flow("", [], []))
        )
        return replace(pdf, file=replace(pdf.file, prepared=nothing))

    def text(self) -> PageText:
        return FileText(self.pdf(with_text=True))

    def pages_at(self, offsets: list[int]) -> list[tuple[int, str]]:
        return (
            confined("The PDF", viewing.pages_at, self.pdf(with_text=True), offsets)
            if offsets
            else []
        )

    def context(self, request: HttpRequest) -> dict[str, Any]:
        # The sidebar finds the passages itself, so that the first page waits for no text.
        context = self.context_with(self.notes() if self.visitor else self.entries())
        asked = request.GET.get("page", "")
        number = min(
            max(int(asked) if asked.isdecimal() and len(asked) < 7 else 1, 1), len(self.sheets)
        )
        data = {"sheets": self.sheets, "tile": viewing.TILE, "q": request.GET.get("q", "")}
        return context | {
            "kind": self.format.name,
            "contents": self.contents(),
            "number": number,
            "sheets": self.sheets,
            "sheet_label": self.sheets[number - 1][2],
            "data": data | {"marks": self._marks(context["entries"])},
        }

    def _marks(self, entries: list[Entry]) -> list[dict[str, Any]]:
        """For a visitor without the sidebar."""
        return [
            {"id": str(entry.annotation.uuid), "colour": entry.colour, "page": entry.page_index}
            | (entry.placement.span._asdict() if entry.placement and entry.placement.span else {})
            | ({"box": entry.page_place.region or []} if entry.page_place else {})
            for entry in entries
            if entry.page_index is not None
        ]
