import hashlib
from dataclasses import dataclass, replace

from django.db.models import Max

from annotations.values.links import page_key
from cache_store.blobs import Spooled, spool, with_blob
from cache_store.models import Blob, CachedRepresentation
from cache_store.services import Metadata, represent
from dwan_wire import timestamps
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import Forbidden
from principals import allowances
from principals.models import Counted, Principal, bytes_of
from records.documents.document import Document
from records.identity import records_for
from records.models import Record, RecordVersion

_METADATA = Metadata("application/xml", "DWAN", "specimen record")


@dataclass(frozen=True)
class Supply:
    source: str = ""
    """The address or the file's name."""
    provider: str = ""
    """Only where the server itself has fetched it."""

    @property
    def bytes_per_version(self) -> int:
        """What the rows of a record, its version and its blob count as."""
        return 3 * Counted.ROW_BYTES + bytes_of(self.source)


def store_version(
    supplier: Principal | None,
    document: Document,
    content: bytes,
    supply: Supply,
    head: bytes = b"",
    is_twin: bool = False,
) -> tuple[RecordVersion, bool]:
    """Returns the version with this content, and whether it is new. None is the operator.

    `head` is the beginning that it shares with other versions, and is stored once for them all.
    """
    with spool([content]) as whole, spool([head]) as beginning:
        spooled = replace(whole, head=beginning) if head and content.startswith(head) else whole
        known = RecordVersion.objects.whole().filter(
            current_of__key=records_for([document], twins=is_twin)[0].key,
            cached__blob__sha256=spooled.sha256,
        )
        if unchanged := known.first():
            return unchanged, False
        return with_blob(
            spooled, lambda blob: _store(supplier, document, supply, spooled, blob, is_twin)
        )


def room_needed(content: bytes, head: bytes, supply: Supply) -> int:
    """At most what `store_version` would charge, apart from the head."""
    sha256 = hashlib.sha256(content).hexdigest()
    if RecordVersion.objects.filter(cached__blob__sha256=sha256).exists():
        return 0
    own = Counted.ROW_BYTES + bytes_of(_METADATA.media_type, _METADATA.tool, _METADATA.kind)
    return len(content.removeprefix(head)) + own + supply.bytes_per_version


def _store(
    supplier: Principal | None,
    document: Document,
    supply: Supply,
    spooled: Spooled,
    blob: Blob,
    is_twin: bool,
) -> tuple[RecordVersion, bool]:
    (record,) = records_for([document], lock=True, twins=is_twin)
    if record.pk is None:
        record.provider = supply.provider
        record.save()
    supersedes = record.current_id is None or _may_supersede(supplier, supply, record)
    # To go back to an earlier state is news, but only from someone who may say so.
    earliest = (record.current_id or 0) if supersedes else 0
    equal = record.versions.filter(cached__blob=blob, pk__gte=earliest).order_by("pk").last()
    version = equal or RecordVersion(
        record=record,
        number=_next_number(record),
        format=document.format.name,
        cached=represent(
            blob, replace(_METADATA, was_captured=bool(supply.provider)), spooled, supplier
        ),
        source=supply.source,
        name=document.shown_name(),
    )
    if equal is None:
        version.set_facets(document)
        version.save()
        _charge_more(version.cached, supply.bytes_per_version)
    if supersedes:
        record.current = version
        record.occurrence = record.occurrence or document.occurrence_id()
        record.save(update_fields=["current", "occurrence"])
    return version, equal is None


def _charge_more(cached: CachedRepresentation, size: int) -> None:
    if cached.uploader:
        allowances.charge(cached.uploader, size)
        cached.counted_bytes += size
        cached.save(update_fields=["counted_bytes"])


def _may_supersede(supplier: Principal | None, supply: Supply, record: Record) -> bool:
    if supply.provider:
        # Whoever follows the link: anybody can get a curator to click on one.
        return supply.provider == record.provider
    return supplier is None or _curates(supplier, record)


def _curates(principal: Principal, record: Record) -> bool:
    return Record.objects.filter(pk=record.pk).curated_by(principal).exists()


@one_transaction
def make_current(actor: Principal, version: RecordVersion) -> None:
    if not _curates(actor, version.record):
        raise Forbidden("Only a curator of the record or an administrator can do this.")
    provider = {"provider": page_key(version.source)} if version.cached.was_captured else {}
    Record.objects.filter(pk=version.record_id).update(current=version, **provider)


def _next_number(record: Record) -> int:
    """Unique among all records whose URLs look alike, so that it tells them apart."""
    alike = RecordVersion.objects.filter(record__path_hash=record.path_hash)
    latest = alike.aggregate(latest=Max("number"))["latest"] or 0
    return max(timestamps.milliseconds(timestamps.now()), latest + 1)
