"""The files that both the pages and the API offer."""

from uuid import UUID

from django.http import FileResponse, HttpRequest, HttpResponse, StreamingHttpResponse

from annotations.values.email_masking import masked
from dwan_wire.hrefs import absolute_url
from principals.models import Principal
from records.corrections_csv import accepted_corrections
from records.darwin_core_archive import accepted_archive
from records.labels import labels_pdf
from records.models import RecordAnnotation


def label_response(caller: Principal | None, uuid: UUID) -> HttpResponse:
    rows = RecordAnnotation.objects.fetch(caller, uuid).members().readable(caller)
    content = labels_pdf(rows, str if caller else masked)
    disposition = 'inline; filename="label.pdf"'
    return HttpResponse(content, "application/pdf", headers={"Content-Disposition": disposition})


def csv_response(request: HttpRequest, curator: Principal) -> StreamingHttpResponse:
    return StreamingHttpResponse(
        accepted_corrections(curator, absolute_url(request, "")),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": 'attachment; filename="accepted-corrections.csv"'},
    )


def archive_response(request: HttpRequest, curator: Principal) -> FileResponse:
    file, name = accepted_archive(curator, absolute_url(request, "")), "accepted-corrections.zip"
    return FileResponse(file, as_attachment=True, filename=name, content_type="application/zip")
