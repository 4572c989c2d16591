"""Specimen records: a few with files and corrections, and many more rows like theirs."""

from io import BytesIO

from bench.corpus import plan
from bench.corpus.loading import Table
from bench.corpus.notes import made_at
from cache_store.models import CachedRepresentation
from principals.models import Principal
from records.changes import Change
from records.importing.run import RecordImport
from records.models import Record, RecordVersion
from records.services.proposals import Correction, propose
from records.services.versions import Supply

_REAL, _CORRECTED = 60, 30
_FAMILIES = ("Asteraceae", "Poaceae", "Fabaceae", "Rosaceae", "Lamiaceae")
_COUNTRIES = ("Germany", "Kenya", "Peru", "Japan")
_OF_A_RECORD = (
    "institution collection unit key path_hash folded_institution folded_collection folded_unit"
)
_OF_A_VERSION = "taxon family collector country number format name"


def add_real_records() -> None:
    units = "".join(map(_unit, range(_REAL)))
    content = (
        '<SimpleDarwinRecordSet xmlns="http://rs.tdwg.org/dwc/xsd/simpledarwincore/" '
        f'xmlns:t="http://rs.tdwg.org/dwc/terms/">{units}</SimpleDarwinRecordSet>'
    )
    list(RecordImport(None, Supply("herbarium.xml"), None).run(BytesIO(content.encode())))
    change = Change("PreferredFullScientificName", value="Bellis sylvestris")
    correction = Correction("Determination", [change], True, "https://dwan.example")
    for version in RecordVersion.objects.whole().order_by("pk")[:_CORRECTED]:
        propose(Principal.objects.get(pk=version.pk + 10), [version], correction)


def _unit(number: int) -> str:
    terms = {
        "institutionCode": "MADE",
        "collectionCode": "Herbarium",
        "catalogNumber": number,
        "scientificName": plan.taxon(number),
        "family": _FAMILIES[number % len(_FAMILIES)],
        "country": _COUNTRIES[number % len(_COUNTRIES)],
        "recordedBy": f"Collector {number % 7}",
    }
    elements = "".join(f"<t:{name}>{value}</t:{name}>" for name, value in terms.items())
    return f"<SimpleDarwinRecord>{elements}</SimpleDarwinRecord>"


class Specimens:
    """Each has the file of a real one, and a taxon of its own."""

    def __init__(self) -> None:
        self.real = list(RecordVersion.objects.whole().order_by("pk"))
        self.records = Table(Record, f"id current_id {_OF_A_RECORD}")
        self.versions = Table(RecordVersion, f"id record_id cached_id {_OF_A_VERSION}")
        like = self.real[0].cached
        self.cached = Table(
            CachedRepresentation,
            "id uuid blob_id created",
            **{name: getattr(like, name) for name in ("media_type", "tool", "kind", "format")},
        )

    def write(self) -> None:
        for table in (self.cached, self.records, self.versions):
            table.write()

    def add_page(self, page: int) -> None:
        if page % plan.PAGES_PER_RECORD:
            return
        key, like = plan.notes_on(page)[1], self.real[page // plan.PAGES_PER_RECORD % _REAL]
        record, name = Record.of("MADE", "Herbarium", str(key)), plan.taxon(page + _REAL)
        self.records.add(key, key, *(getattr(record, field) for field in _OF_A_RECORD.split()))
        facets = f"\n{name.lower()}\n", like.family, like.collector, like.country
        self.versions.add(key, key, key, *facets, like.number, like.format, name)
        uuid = plan.uuid_text("copy", key).replace("-", "")
        self.cached.add(key, uuid, like.cached.blob_id, made_at(key))
