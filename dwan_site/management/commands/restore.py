from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, call_command

from dwan_site.archive.restore import restore_backup
from dwan_site.management.progress import progress_bar
from dwan_wire.errors import Refusal


class Command(BaseCommand):
    help = "Fill an empty store from a backup, on either kind of database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        try:
            with file.open("rb") as source, progress_bar() as progress:
                faulty = restore_backup(source, progress)
        except OSError as error:
            raise CommandError(f"{file} cannot be read: {error.strerror}.") from None
        except Refusal as refusal:
            raise CommandError(f"{refusal} Nothing was restored.") from None
        if faulty:
            raise CommandError(
                f"Restored, but {len(faulty)} file(s) were faulty. Run `dwan verify`."
            )
        self.stdout.write(f"Restored {file}")
