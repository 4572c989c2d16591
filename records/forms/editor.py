"""The editor's rows: a template's elements, or every element, with what has been typed."""

from dataclasses import dataclass, replace
from itertools import zip_longest

from django.http import QueryDict

from dwan_wire.errors import BadInput
from dwan_wire.http.forms import TextField
from records.changes import WHOLE_RECORD, Change, Checker
from records.documents.configuration import AnnotationType
from records.documents.document import Document
from records.documents.places import Hop, Place
from records.documents.schemas import Declaration


@dataclass(frozen=True)
class Row:
    change: Change
    current: str | None = None
    takes_value: bool = True
    values: tuple[str, ...] = ()
    help: str = ""
    is_free: bool = False
    """Its selector is typed too."""

    @property
    def is_whole_record(self) -> bool:
        return self.change.label == WHOLE_RECORD

    @property
    def expectations(self) -> list[str]:
        """Beside the usual one, which is to update the element or else to add it."""
        others = ["add", "remove"] if self.current is not None or self.is_free else []
        return list(dict.fromkeys(filter(None, [*others, self.change.expectation])))

    @property
    def is_filled(self) -> bool:
        return _says_something(self.change)


def _says_something(change: Change) -> bool:
    return bool(change.value or change.comment or change.expectation)


def typed_changes(data: QueryDict) -> list[Change]:
    clean = TextField(required=False).clean
    columns = (map(clean, data.getlist(n)) for n in ("selector", "expectation", "value", "comment"))
    changes = (Change(*row) for row in zip_longest(*columns, fillvalue=""))
    return list(filter(_says_something, changes))


def rows_for(
    document: Document,
    kind: AnnotationType,
    formats: set[str],
    is_expert: bool,
    typed: list[Change],
) -> list[Row]:
    """Whatever was typed stays, also where another type or view would not offer its element."""
    checker, template = Checker(document), kind.selectors_for(formats)
    offered = {document.locate(named.name).hops: named for named in template}
    places = {hops: document.locate(named.name) for hops, named in offered.items()}
    if is_expert:
        every = {place.hops: place for place in document.places()} | places
        # The unit's own elements come before those of its dataset.
        places = dict(sorted(every.items(), key=lambda entry: entry[1].path.startswith("/")))
    places = places | {(): document.locate("/")}
    filled, free = dict[tuple[Hop, ...], Change](), []
    for change in typed:
        try:
            place = document.locate(change.selector)
        except BadInput:
            free.append(Row(change, is_free=True))
            continue
        if filled.setdefault(place.hops, change) is not change:
            free.append(Row(change, is_free=True))
        places.setdefault(place.hops, place)

    def row_at(place: Place) -> Row:
        named, declared = checker.template_at(place), Declaration(place)
        label = named.label if named and not is_expert else place.path
        blank = Change(named.name if named else place.pointer)
        return Row(
            replace(filled.get(place.hops, blank), label=label if place.hops else WHOLE_RECORD),
            place.value,
            declared.takes_value and not place.has_children,
            tuple(checker.permitted_values(place)),
            declared.help,
        )

    return [*map(row_at, places.values()), *free, *[Row(Change(""), is_free=True)] * is_expert]
