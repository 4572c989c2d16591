"""Copies and their notes as a WARC file (ISO 28500), which other archives can replay."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from importlib.metadata import version
from typing import IO

from django.conf import settings
from django.db.models import Min, QuerySet
from django.http import StreamingHttpResponse
from django.utils.encoding import iri_to_uri
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from warcio.warcwriter import WARCWriter

from annotations.access import AnnotationQuerySet, TargetUseQuerySet
from annotations.models import TargetUse
from annotations.search.holders import is_holder
from annotations.transfer import exporting
from cache_store.archives.originals import original_of
from cache_store.blobs import open_blob
from cache_store.models import Copy
from cache_store.serving import content_type_of
from principals.models import Principal

_CHUNK_BYTES = 256 * 1024


def warc_response(
    reader: Principal,
    uses: TargetUseQuerySet,
    notes: AnnotationQuerySet,
    title: str,
    address: str,
    origin: str,
) -> StreamingHttpResponse:
    """The copies of `uses`, and then the `notes` as W3C JSON about `address`."""
    name = f"{slugify(title, allow_unicode=True)[:80] or 'copies'}.warc.gz"
    copies = Copy.objects.filter(
        use__in=TargetUse.objects.shown(reader).filter(pk__in=uses.values("pk"))
    )
    written = exporting.export(
        notes.exclude(is_holder()).order_by("created", "pk"), "json", origin, reader
    )
    response = StreamingHttpResponse(
        _records(copies, written, origin + address, name), content_type="application/warc"
    )
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response


def _records(
    copies: QuerySet[Copy], notes: Iterable[str], address: str, name: str
) -> Iterator[bytes]:
    with _spool() as out:
        writer = WARCWriter(out, gzip=True, warc_version="1.1")

        def written(record: object) -> Iterator[bytes]:
            writer.write_record(record)
            out.seek(0)
            yield from iter(lambda: out.read(_CHUNK_BYTES), b"")
            out.seek(0)
            out.truncate()

        yield from written(
            writer.create_warcinfo_record(
                iri_to_uri(name),
                {"software": f"DWAN {version('dwan')}", "format": "WARC File Format 1.1"},
            )
        )
        # Equal bytes on one page are one capture, dated by the first.
        firsts = copies.values("use__target__page_hash", "cached__blob").annotate(first=Min("pk"))
        chosen = Copy.objects.filter(pk__in=firsts.values("first")).order_by(
            "cached__created", "pk"
        )
        for copy in chosen.select_related("cached__blob", "use__target").iterator(chunk_size=100):
            cached = copy.cached
            with closing(open_blob(cached.blob)) as content:
                yield from written(
                    writer.create_warc_record(
                        original_of(cached, copy.use.target),
                        "resource",
                        payload=content,
                        length=cached.blob.size,
                        warc_content_type=content_type_of(cached),
                        warc_headers_dict={"WARC-Date": f"{cached.created:%Y-%m-%dT%H:%M:%SZ}"},
                    )
                )
        with _spool() as text:
            text.writelines(chunk.encode() for chunk in notes)
            length = text.tell()
            text.seek(0)
            yield from written(
                writer.create_warc_record(
                    address,
                    "metadata",
                    payload=text,
                    length=length,
                    warc_content_type=exporting.FORMATS["json"].media_type,
                )
            )


def _spool() -> IO[bytes]:
    return tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)
