from pathlib import Path

from django.template import Origin, TemplateDoesNotExist
from django.template.loaders import filesystem

from dwan_wire.errors import BadInput
from dwan_wire.text import decode, marked_encoding


class Loader(filesystem.Loader):
    """Reads an operator's templates however their editor saved them."""

    def get_contents(self, origin: Origin) -> str:
        try:
            data = Path(origin.name).read_bytes()
        except FileNotFoundError:
            raise TemplateDoesNotExist(origin) from None
        try:
            text = decode(data, marked_encoding(data) or "utf-8")
        except BadInput:
            text = data.decode("cp1252", "replace")
        return text.replace("\r\n", "\n").replace("\r", "\n")
