from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO

from django.http import HttpRequest, HttpResponseBase, StreamingHttpResponse
from rest_framework.request import Request
from rest_framework.response import Response

from cache_store.blobs import spool
from dwan_wire.errors import BadInput
from dwan_wire.hrefs import absolute_url
from dwan_wire.http.describing import BINARY, Operation, content, json_of, shape
from dwan_wire.http.json_streaming import json_list
from dwan_wire.http.multipart import MultipartReader
from dwan_wire.http.paging import PAGING, Slice
from dwan_wire.limits import check_limit, declared_length, read_up_to
from principals.api import JsonViewSet
from records.api.shapes import VERSION, version_json
from records.forms.searching import RECORD_FILTERS, RecordSearchForm
from records.importing.run import RecordImport
from records.search import find_records
from records.services.versions import Supply

_CHUNK_BYTES = 256 * 1024
_BROUGHT = json_of(shape(records=[shape(like=VERSION, new=bool)], problems=[str]))
_FILE = content(
    "application/xml", "application/zip", "text/csv", "application/octet-stream", schema=BINARY
)
_FOUND = json_of(shape(records=[VERSION], next=str | None))


class RecordViewSet(JsonViewSet):
    section = "Specimen records"

    @Operation("Bring records", _BROUGHT, _FILE)
    def create(self, request: Request) -> HttpResponseBase:
        with _sent_file(request._request) as (file, charset):
            job = RecordImport(self.caller, Supply(), charset)
            job.run_through(file)
        origin = absolute_url(request, "")
        records = (version_json(version, origin) | {"new": new} for version, new in job.results())
        chunks = json_list("records", records, lambda _: {"problems": job.problems})
        return StreamingHttpResponse(chunks, content_type="application/json")

    @Operation("Search records", _FOUND, query=RECORD_FILTERS | PAGING)
    def search(self, request: Request) -> Response:
        page = Slice.of(find_records(RecordSearchForm(request.GET).criteria()), request._request)
        records = [version_json(version, absolute_url(request, "")) for version in page.entries]
        return Response({"records": records, "next": page.next_url(request._request)})


@contextmanager
def _sent_file(request: HttpRequest) -> Iterator[tuple[IO[bytes], str | None]]:
    """The body itself, or the one file of a form."""
    length, parameters = declared_length(request), request.content_params or {}
    check_limit("DWAN_MAX_FILE_BYTES", length or 0, "The file")
    if not (request.content_type or "").startswith("multipart/"):
        with spool(iter(partial(read_up_to, request, _CHUNK_BYTES), b"")) as content:
            if length not in (None, content.size):
                raise BadInput(f"The body ended after {content.size} of {length} bytes.")
            yield content.file, parameters.get("charset")
        return
    with ExitStack() as stack:
        files: list[tuple[IO[bytes], str | None]] = []
        for part in MultipartReader(request, parameters.get("boundary", "")):
            if files:
                raise BadInput("Send one file at a time, or a zip of several.")
            files.append((stack.enter_context(spool(part.chunks)).file, part.charset))
        if not files:
            raise BadInput("The form holds no file.")
        yield files[0]
