"""A document or a notebook as a WARC file."""

from uuid import UUID

from django.http import StreamingHttpResponse

from annotations.models import Annotation, TargetUse
from annotator.library.documents import Document
from annotator.library.services import notes_on, with_replies
from cache_store.archives.exporting import warc_response
from notebooks.models import Notebook
from principals.models import Principal


def document_as_warc(reader: Principal, document: Document, origin: str) -> StreamingHttpResponse:
    uses = TargetUse.objects.filter(target__page_hash__in=document.pages)
    threads = with_replies(notes_on(document, reader), Annotation.objects.accessible(reader))
    return warc_response(reader, uses, threads, document.title, document.get_absolute_url(), origin)


def notebook_as_warc(reader: Principal, uuid: UUID, origin: str) -> StreamingHttpResponse:
    notebook = Notebook.objects.fetch(reader, uuid)
    notes = notebook.annotations_for(reader)
    uses = TargetUse.objects.filter(annotation__in=notes.values("pk"))
    threads = with_replies(notes, Annotation.objects.accessible(reader))
    return warc_response(reader, uses, threads, notebook.title, notebook.get_absolute_url(), origin)
