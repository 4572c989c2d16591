"""Giving a copy its facts, and its pages the titles that come with them."""

from contextlib import suppress
from dataclasses import asdict
from urllib.parse import urljoin

from django.db.models import F, QuerySet

from annotations.models.finding import Naming
from annotations.services.indexing import Name, name_pages
from annotations.values import links
from annotations.values.addresses.address import Address
from annotations.values.sources import as_title
from cache_store.contents import format_of, open_copy
from cache_store.encodings import charset_in
from cache_store.formats.digest import Digest, digest_of
from cache_store.models import CachedRepresentation, Copy, CopyFacts, Extract, TextPiece
from dwan_wire.confinement.limits import Limits
from dwan_wire.confinement.pool import confined
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import BadInput, Refusal, TooLarge
from principals import allowances

WHILE_WAITED_FOR = Limits(seconds=4, memory=512 * 2**20)
_INDEX_BYTES_PER_BYTE = 4


def describe_now(cached: CachedRepresentation) -> None:
    """Just after it is stored. What takes long, or fails, is left to the worker."""
    with suppress(Refusal):
        _store(cached, _read(cached, WHILE_WAITED_FOR))


def describe(cached: CachedRepresentation) -> None:
    """A copy that cannot be read gets empty facts, and so is not tried again."""
    try:
        digest = _read(cached, limits=None)
    except (BadInput, TooLarge):
        digest = Digest()
    _store(cached, digest)


def name_pages_of(copies: QuerySet[Copy]) -> None:
    """For copies that have just been joined or described."""
    described = copies.filter(cached__facts__isnull=False)
    rows = list(described.select_related("cached__facts", "use__target"))
    given = Naming.objects.filter(cached_key__in={copy.cached_id for copy in rows})
    known = set(given.filter(use__in=described.values("use")).values_list("use", "cached_key"))
    new = (copy for copy in rows if (copy.use_id, copy.cached_id) not in known)
    name_pages(name for copy in new for name in _names_from(copy))


def _names_from(copy: Copy) -> list[Name]:
    cached, target = copy.cached, copy.use.target
    assert cached.facts
    if isinstance(target.w3c, dict) and "scope" in target.w3c:
        return []  # The copy may be of the page around an image.
    texts = {
        Naming.Kind.CONTENT: cached.facts.title,
        Naming.Kind.FILE_NAME: as_title(cached.file_name),
    }
    # ELAN's comments are on the file's URN.
    pages = {target.page_hash, *map(links.page_hash, filter(None, [cached.elan_urn]))}
    return [
        Name(copy.use_id, page, text, kind, cached.pk)
        for page in sorted(pages)
        for kind, text in texts.items()
    ]


def _read_as(cached: CachedRepresentation) -> str:
    """All that decides what the bytes say. One uploader's wrong charset must not be everyone's."""
    charset = charset_in(cached.media_type) or cached.charset
    return f"{format_of(cached).name} {charset[:40].lower()} {'xhtml' in cached.media_type}"


def _read(cached: CachedRepresentation, limits: Limits | None) -> Digest:
    is_known = CopyFacts.objects.filter(blob=cached.blob_id, read_as=_read_as(cached)).exists()
    if is_known or not format_of(cached).has_text:
        return Digest()
    return confined("The copy", digest_of, open_copy(cached), limits=limits)


def _store(cached: CachedRepresentation, digest: Digest) -> None:
    cached.facts = _store_once(cached, _read_as(cached), digest)


@one_transaction
def _store_once(cached: CachedRepresentation, read_as: str, digest: Digest) -> CopyFacts | None:
    row = CachedRepresentation.objects.filter(pk=cached.pk)
    if (stored := row.select_for_update().first()) is None or stored.facts_id:
        return stored.facts if stored else None
    size = sum(len(words.encode()) for words, _ in digest.extracts)
    outline = None if digest.pieces is None else b"".join(name for name, _ in digest.pieces)
    facts, is_new = CopyFacts.objects.get_or_create(
        blob_id=cached.blob_id,
        read_as=read_as,
        defaults=asdict(digest.description) | {"size": size, "outline": outline},
    )
    if is_new:
        extracts = (
            Extract(facts=facts, words=words, packed=text) for words, text in digest.extracts
        )
        Extract.objects.bulk_create(extracts, batch_size=50)
        pieces = dict(digest.pieces or ()).items()
        TextPiece.objects.bulk_create(
            (TextPiece(facts=facts, name=name, packed=packed) for name, packed in pieces),
            batch_size=50,
        )
    # A small zip can hold a long text.
    excess = max(facts.size - _INDEX_BYTES_PER_BYTE * cached.blob.size - cached.ROW_BYTES, 0)
    counted = F("counted_bytes") + excess
    row.update(facts=facts, pdf_page=_pdf_page(cached, facts), counted_bytes=counted)
    name_pages_of(cached.copies.all())
    if excess and stored.uploader:
        allowances.charge_beyond_limit(stored.uploader, excess)
    return facts


def _pdf_page(cached: CachedRepresentation, facts: CopyFacts) -> str | None:
    if facts.pdf_link:
        base = cached.copies.order_by("pk").values_list("use__target__link", flat=True).first()
        with suppress(ValueError):
            return links.page_hash(Address(urljoin(base or "", facts.pdf_link)).safe)
    return None
