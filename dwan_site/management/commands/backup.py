import os
import tempfile
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, call_command

from dwan_site.archive.backup import write_backup
from dwan_site.management.progress import progress_bar
from dwan_wire.errors import Refusal


class Command(BaseCommand):
    help = "Write the database and the cached files to one archive. The server may be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        try:
            # Renamed into place, so that a failure leaves an earlier backup whole.
            with tempfile.TemporaryDirectory(dir=file.parent) as folder, progress_bar() as progress:
                partial = Path(folder, "backup")
                partial.touch(mode=0o600)
                with partial.open("wb") as output:
                    missing = write_backup(output, progress)
                    output.flush()
                    os.fsync(output.fileno())
                partial.replace(file)
        except OSError as error:
            raise CommandError(f"{file} cannot be written: {error.strerror}.") from None
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        if missing:
            raise CommandError(
                f"{file} is written, but lacks {len(missing)} lost file(s). Run `dwan verify`."
            )
        self.stdout.write(f"Wrote {file}")
