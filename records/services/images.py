"""Keeping a copy of a record's image. It is as public as the record."""

from cache_store.blobs import spool, with_blob
from cache_store.capture.fetching import Fetcher
from cache_store.capture.pages import metadata_of
from cache_store.models import Blob
from cache_store.resources import Resource
from cache_store.services import represent
from dwan_wire.confinement.pool import confined
from principals.models import Principal
from records.models import Record, RecordImage, digest
from records.pictures import SIDES, picture_of


def fetch_image(actor: Principal, record: Record, link: str) -> RecordImage:
    """It counts against the actor's fetches and storage, unless somebody has asked before."""
    kept = RecordImage.objects.filter(record=record, key=digest(link)).select_related(
        "cached__blob"
    )
    return kept.first() or keep_image(actor, record, link, Fetcher(actor).get(link))


def keep_image(actor: Principal, record: Record, link: str, file: Resource) -> RecordImage:
    # Anything else, such as a page from the operator's own network, must not become public.
    confined("The image", picture_of, file.content, SIDES["thumbnail"])
    with spool([file.content]) as content:

        def write(blob: Blob) -> RecordImage:
            if earlier := RecordImage.objects.filter(record=record, key=digest(link)).first():
                return earlier
            cached = represent(blob, metadata_of(file), content, actor)
            return RecordImage.objects.create(
                record=record, link=link, key=digest(link), cached=cached
            )

        return with_blob(content, write)
