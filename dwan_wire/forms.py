"""What the forms of all pages have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from django import forms
from django.http import HttpRequest

from dwan_wire.errors import BadInput, Refusal, TooLarge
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
