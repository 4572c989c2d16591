import signal
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any
from uuid import UUID

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command

from annotations.search.filters import Filters, search
from annotations.transfer import exporting
from dwan_wire.text import clean_text
from principals.management.accounts import account_named
from principals.models import Principal

_BY_EXTENSION = {f".{known.extension}": name for name, known in exporting.FORMATS.items()}


class Command(BaseCommand):
    help = "Write annotations as W3C JSON, CSV, Markdown or N-Quads. Without options, all of them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", nargs="?", default="-", help="default: standard output")
        parser.add_argument(
            "--format", choices=exporting.FORMATS, help="default: by the file's name, else json"
        )
        parser.add_argument("--owner", metavar="LOGIN", help="only this person's")
        parser.add_argument("--reader", metavar="LOGIN", help="only what this person can read")
        parser.add_argument("--notebook", metavar="ID", type=UUID, help="only what is filed there")
        parser.add_argument("--link", default="", type=clean_text, help="only those on this page")
        parser.add_argument("--text", default="", type=clean_text, help="only those with this text")
        parser.add_argument("--q", default="", type=clean_text, help="only those that this finds")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        reader = account_named(options["reader"]) if options["reader"] else Principal(is_admin=True)
        filters = Filters(
            owner=account_named(options["owner"]).uuid if options["owner"] else None,
            **{name: options[name] for name in ("notebook", "link", "text", "q")},
        )
        name = options["format"] or _BY_EXTENSION.get(Path(file).suffix.lower(), "json")
        found = search(reader, filters).order_by("created", "pk")
        chunks = map(
            str.encode, exporting.export(found, name, settings.DWAN_STANDING_ORIGIN, reader)
        )
        if file == "-":
            signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # End quietly when piped into `head`.
            sys.stdout.buffer.writelines(chunks)
            return
        # Renamed into place, so that a failure leaves an earlier export whole.
        partial = Path(f"{file}.partial")
        try:
            with partial.open("wb") as output:
                output.writelines(chunks)
            partial.replace(file)
        except OSError as error:
            raise CommandError(f"{file} cannot be written: {error.strerror}.") from None
        finally:
            partial.unlink(missing_ok=True)
