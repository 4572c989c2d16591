"""A page that is sent as its job goes, so that it shows progress without a script."""

from collections.abc import Iterator
from typing import IO, Protocol

from django.http import HttpRequest, StreamingHttpResponse
from django.template.loader import render_to_string

from dwan_wire.errors import Refusal


class FileJob(Protocol):
    def run(self, file: IO[bytes]) -> Iterator[None]: ...


def progress_page(
    request: HttpRequest, template: str, job: FileJob, file: IO[bytes]
) -> StreamingHttpResponse:
    """`template` names two: `…_running.html` around the progress, and `…_result.html`."""
    page = render_to_string(f"{template}_running.html", request=request)
    before, _, after = page.partition("<!-- progress -->")

    def parts() -> Iterator[str]:
        yield before
        failure = None
        try:
            for _step in job.run(file):
                yield render_to_string("parts/progress.html", {"job": job})
        except Refusal as refusal:
            failure = str(refusal)
        yield render_to_string(f"{template}_result.html", {"job": job, "failure": failure}, request)
        yield after

    return StreamingHttpResponse(parts())
