"""What the forms of all pages have in common."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, Self

from django import forms
from django.core.files.uploadhandler import TemporaryFileUploadHandler
from django.http import HttpRequest
from django.views.decorators.csrf import csrf_exempt, csrf_protect

from dwan_wire.errors import BadInput, Refusal, TooLarge
from dwan_wire.limits import check_declared_length
from dwan_wire.text import clean_text


class TextField(forms.CharField):
    """Text as the API would store it. Browsers send every line break as CRLF."""

    def to_python(self, value: Any) -> str:
        text = clean_text(str(value or "")).replace("\r\n", "\n")
        return super().to_python(text) or ""


class PageForm(forms.Form):
    status = 200

    def __init__(self, data: Any = None, **options: Any) -> None:
        super().__init__(data, label_suffix="", **options)

    @classmethod
    def of(cls, request: HttpRequest, action: str | None = None, **options: Any) -> Self:
        """Bound if it was posted. A page with several forms tells them apart by `action`."""
        posted = request.method == "POST" and action in (None, request.POST.get("action"))
        if action:
            options["auto_id"] = f"{action}-%s"
        return cls(request.POST if posted else None, **options)

    def check(self) -> None:
        """For a caller with no page on which to show the errors."""
        for field, errors in self.errors.items():
            raise BadInput(f"{field}: {errors[0]}")

    @contextmanager
    def showing_refusals(self, *also: type[Refusal]) -> Iterator[None]:
        """A service's refusal becomes an error of the form, so nothing that was typed is lost."""
        try:
            yield
        except Refusal as refusal:
            if not isinstance(refusal, (BadInput, TooLarge, *also)):
                raise
            self.add_error(None, str(refusal))
            self.status = refusal.status


def takes_files(view: Callable[..., Any]) -> Callable[..., Any]:
    """Lets a view take an upload. The CSRF check reads the form, so it has to come afterwards."""

    @csrf_exempt
    @wraps(view)
    def with_handler(request: HttpRequest, *args: Any, **route: Any) -> Any:
        check_declared_length(request, "DWAN_MAX_FILE_BYTES", "The file")
        request.upload_handlers = [TemporaryFileUploadHandler(request)]
        return csrf_protect(view)(request, *args, **route)

    return with_handler
