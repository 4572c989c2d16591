"""A record as its page shows it: like the labels on the sheet, with what is proposed for each."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

from django.urls import reverse
from django.utils.functional import cached_property

from principals.models import Principal
from records.decisions import Standing, with_standings
from records.documents import summary
from records.documents.configuration import configuration
from records.documents.wordings import wording
from records.models import RecordAnnotation, RecordImage, RecordVersion

_MOST_PROPOSALS = 50
# By heading, the fields that are always shown, and after the bar those shown where they are known.
_LAYOUT = {
    "Name": "PreferredFullScientificName PreferredHigherTaxonName | IdentificationQualifier",
    "Collected": "Collector CollectorsFieldNumber GatheringDate Country Locality Latitude Longitude"
    " | Altitude CountryCode",
    "Specimen": "TypeStatus | TypifiedName RecordBasis KindOfUnit UnitNotes",
}
_NAMES = ("PreferredFullScientificName", "TypifiedName")

Proposed = tuple[RecordAnnotation, Standing]


class Fact(NamedTuple):
    label: str
    value: str
    is_a_name: bool
    proposed: list[Proposed]
    """What is undecided, or accepted and not in the record yet."""
    correcting: str
    """The address of the editor, at this field."""


class Image(NamedTuple):
    number: int
    link: str
    credit: str
    kept: RecordImage | None


@dataclass
class Sheet:
    version: RecordVersion
    visitor: Principal | None

    def __post_init__(self) -> None:
        self.document = self.version.read()

    @cached_property
    def sections(self) -> list[tuple[str, list[Fact]]]:
        found = ((heading, list(self._facts(fields))) for heading, fields in _LAYOUT.items())
        return [(heading, facts) for heading, facts in found if facts]

    @cached_property
    def determinations(self) -> list[summary.Determination]:
        return summary.determinations(self.document)

    @cached_property
    def images(self) -> list[Image]:
        pictures = summary.pictures(self.document)
        stored = RecordImage.objects.filter(record=self.version.record_id).select_related("cached")
        kept = {image.link: image for image in (stored if pictures else ())}
        return [Image(at, *each, kept.get(each.link)) for at, each in enumerate(pictures, start=1)]

    def _facts(self, fields: str) -> Iterator[Fact]:
        always = fields.partition("|")[0].split()
        for name in fields.replace("|", "").split():
            place = self.document.named(name)
            value = wording(self.document, name, place.value) if place else ""
            if place and (name in always or value or name in self._proposed):
                label, proposed = configuration().selectors[name].label, self._proposed[name]
                editor = self._editor_at(name, fields.split())
                yield Fact(label, value, name in _NAMES, proposed, editor)

    def _editor_at(self, field: str, neighbours: list[str]) -> str:
        """Of the types that have the field, the one that has the most of its neighbours."""
        offered = [(t, {each.name for each in t.selectors}) for t in configuration().types.values()]
        fits = [(len(names & {*neighbours}), kind) for kind, names in offered if field in names]
        _, kind = max(fits, key=itemgetter(0), default=(0, None))
        query = {"record": self.version.cached.uuid, "type": kind and kind.name, "field": field}
        return reverse("record-editor", query=query) if kind else ""

    @cached_property
    def _proposed(self) -> dict[str, list[Proposed]]:
        rows = RecordAnnotation.objects.readable(self.visitor).proposals()
        newest = rows.filter(version__record=self.version.record_id).whole().order_by("-pk")
        found = defaultdict(list)
        for row, standings in with_standings(list(newest[:_MOST_PROPOSALS])):
            for each in standings:
                is_pending = each.decision.result in ("undecided", "accepted") and not each.held_by
                if each.field and is_pending:
                    found[each.field.name].append((row, each))
        return found
