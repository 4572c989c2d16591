"""Finding records, and the annotations on them."""

from collections.abc import Iterator, Mapping
from functools import cache, partial, reduce
from operator import or_

from django.db.models import Q, QuerySet, Value
from django.db.models.functions import StrIndex
from django.db.models.lookups import GreaterThan, LessThan

from annotations.search.planning import Criterion, meeting
from annotations.search.strangers import still_matching
from annotations.search.substrings import has_substring
from dwan_wire.hrefs import referenced_id
from dwan_wire.text import fold
from principals.models import Principal
from records.documents.configuration import FACETS, configuration
from records.models import (
    INDEXED_UNIT_LENGTH,
    UNIT_START,
    Record,
    RecordAnnotation,
    RecordAnnotationQuerySet,
    RecordVersion,
)

IDS = ("institution", "collection", "unit")
WHOLE_FACETS = ("family", "country")
_USUALLY_READ = 50
QUEUES = ("open", "decided", "uncurated")
STATES = {
    "draft": Q(published=None),
    "open": Q(published__isnull=False, is_settled=False),
    "decided": Q(is_settled=True),
}


def terms_for(facet: str, wanted: str) -> list[str]:
    """What a `Searchable` field must hold, one of. Niger is not Nigeria, so that goes whole."""
    if facet in WHOLE_FACETS:
        return [f"\n{name}\n" for name in sorted(synonyms_of(facet, wanted))]
    return [fold(wanted)]


def synonyms_of(facet: str, name: str) -> set[str]:
    """Many records give only their country's code."""
    if facet == "family":
        return configuration().family_names(name)
    return _countries().get(fold(name), {fold(name)})


@cache
def _countries() -> dict[str, set[str]]:
    import pycountry  # Slow to import, and most commands never need it.

    fields = ("alpha_2", "alpha_3", "name", "common_name", "official_name")
    known = ({fold(getattr(each, f, each.name)) for f in fields} for each in pycountry.countries)
    return {name: names for names in known for name in names}


def _holds(field: str, term: str) -> Q:
    return Q(GreaterThan(StrIndex(field, Value(term)), 0))


def _has_any(terms: list[str], text: str) -> bool:
    return any(term in text for term in terms)


def _matching(criteria: Mapping[str, str], record: str) -> Q:
    condition = Q()
    for facet in filter(criteria.get, FACETS):
        condition &= reduce(or_, (_holds(facet, t) for t in terms_for(facet, criteria[facet])))
    for name in filter(criteria.get, IDS):
        condition &= Q(**{f"{record}__folded_{name}": fold(criteria[name])})
    return condition


def find_records(criteria: Mapping[str, str]) -> QuerySet[RecordVersion]:
    """The newest first."""
    current = RecordVersion.objects.whole().filter(current_of__isnull=False)
    found = current.filter(_matching(criteria, "record"))
    return meeting(found, list(_ways_to_versions(criteria)), _USUALLY_READ).order_by("-pk")


def _ways_to_versions(criteria: Mapping[str, str]) -> Iterator[Criterion]:
    versions = RecordVersion.objects.values("pk")
    for facet in filter(criteria.get, FACETS):
        terms = terms_for(facet, criteria[facet])
        check = reduce(or_, (_holds(facet, term) for term in terms))
        first, *others = (
            versions.filter(has_substring(RecordVersion, term, column=facet)) for term in terms
        )
        yield Criterion(check, first.union(*others, all=True) if others else first, is_met=True)
    if unit := fold(criteria.get("unit") or ""):
        records = Record.objects.alias(start=UNIT_START).filter(start=unit[:INDEXED_UNIT_LENGTH])
        yield Criterion(Q(record__folded_unit=unit), records.values("current"), is_met=True)


def find_annotations(
    caller: Principal | None, criteria: Mapping[str, str]
) -> RecordAnnotationQuerySet:
    found = RecordAnnotation.objects.readable(caller).proposals()
    found = found.filter(_matching(criteria, "version__record"))
    if caller is None:
        for facet in filter(criteria.get, FACETS):
            matches = partial(_has_any, terms_for(facet, criteria[facet]))
            found = found.filter(still_matching(found, facet, matches))
    if annotator := criteria.get("annotator"):
        uuid = referenced_id("principals", annotator)
        # The domain of an address in a name must not be found out letter by letter.
        name, term = "annotation__owner__name_key", fold(annotator).partition("@")[0]
        is_before = LessThan(StrIndex(name, Value(term)), StrIndex(name, Value("@")))
        by_name = _holds(name, term) & (~_holds(name, "@") | Q(is_before))
        found = found.filter(Q(annotation__owner__uuid=uuid) if uuid else by_name)
    if kind := criteria.get("type"):
        found = found.filter(motivation=configuration().type_called(kind).name)
    if state := criteria.get("state"):
        found = found.filter(STATES[state])
    return found.whole().order_by("-pk")


def queue_of(curator: Principal, state: str = "open") -> RecordAnnotationQuerySet:
    """A mass annotation stands for its parts. What has waited longest comes first."""
    waiting = RecordAnnotation.objects.curated_by(curator).filter(STATES.get(state, STATES["open"]))
    waiting = waiting.without_curator() if state == "uncurated" else waiting
    single = Q(pk__in=waiting.filter(mass=None).values("pk"))
    found = RecordAnnotation.objects.filter(single | Q(pk__in=waiting.values("mass")))
    return found.whole().order_by("-published" if state == "decided" else "published", "pk")
