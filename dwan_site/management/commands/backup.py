import os
import tempfile
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command

from dwan_site.archive.backup import write_backup
from dwan_site.management.progress import progress_bar
from dwan_wire.errors import Refusal
from principals.models import Principal


class Command(BaseCommand):
    help = "Write the database and the cached files to one archive. The server may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        if not Principal.objects.exists():
            raise CommandError(
                f"The store in {settings.DWAN_DATA_DIR} is empty. Is DWAN_DATA_DIR right?"
            )
        try:
            # Renamed into place, so that a failure leaves an earlier backup whole.
            with tempfile.TemporaryDirectory(dir=file.parent) as folder, progress_bar() as progress:
                partial = Path(folder, "backup")
                partial.touch(mode=0o600)
                with partial.open("wb") as output:
                    faulty = write_backup(output, progress)
                    output.flush()
                    os.fsync(output.fileno())
                partial.replace(file)
        except OSError as error:
            raise CommandError(f"{file} cannot be written: {error.strerror}.") from None
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        if faulty:
            raise CommandError(
                f"{file} is written, but {len(faulty)} file(s) are missing or damaged."
            )
        self.stdout.write(f"Wrote {file}")
