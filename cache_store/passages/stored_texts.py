"""The texts of copies, fetched in families that share most of their pieces."""

from collections.abc import Iterator

from cache_store.contents import open_copy
from cache_store.models import CachedRepresentation, Copy, TextPiece
from cache_store.passages.jobs import Outline, read_pieces
from cache_store.remapping.pieces import names_in
from dwan_wire.confinement.pool import confined

# A timestamp at each end, and a counter between them.
_FEW_PIECES = 3
_LARGEST_FAMILY = 250
_MOST_FURTHER_PIECES = 900


def outline_of(cached: CachedRepresentation) -> Outline | None:
    stored = cached.facts.outline if cached.facts else None
    return None if stored is None else names_in(bytes(stored))


def families(copies: list[Copy]) -> Iterator[list[Copy]]:
    """A copy whose text is not stored has only its equals for a family."""
    unread: dict[tuple[int, str, str], list[Copy]] = {}
    by_text: dict[Outline, list[Copy]] = {}
    for copy in copies:
        if (outline := outline_of(cached := copy.cached)) is None:
            unread.setdefault((cached.blob_id, cached.media_type, cached.charset), []).append(copy)
        else:
            by_text.setdefault(outline, []).append(copy)
    yield from unread.values()
    while by_text:
        names = set(eldest := next(iter(by_text)))
        family, further, size = by_text.pop(eldest), 0, 1
        for outline in list(by_text):
            own = len(set(outline) - names)
            if (
                own <= _FEW_PIECES + len(names) // 10
                and size < _LARGEST_FAMILY
                and further + own <= _MOST_FURTHER_PIECES
            ):
                family += by_text.pop(outline)
                further, size = further + own, size + 1
        yield family


def texts_of(family: list[Copy]) -> tuple[list[Outline], dict[bytes, bytes]]:
    """The outline of each, and all of their pieces by name."""
    eldest = family[0].cached
    if outline_of(eldest) is None:
        read = confined("The copy", read_pieces, open_copy(eldest))
        return [tuple(name for name, _ in read)] * len(family), dict(read)
    stored = TextPiece.objects.values_list("name", "packed")
    pieces = {bytes(name): bytes(packed) for name, packed in stored.filter(facts=eldest.facts_id)}
    outlines = [outline_of(copy.cached) or () for copy in family]
    holders = {
        name: copy.cached.facts_id
        for copy, outline in zip(family, outlines, strict=True)
        for name in outline
        if name not in pieces
    }
    if holders:
        further = stored.filter(facts__in=set(holders.values()), name__in=holders)
        pieces |= {bytes(name): bytes(packed) for name, packed in further}
    return outlines, pieces
