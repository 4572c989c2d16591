import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, call_command
from tqdm import tqdm

from dwan_wire.errors import Refusal
from dwan_wire.files import seekable_input
from dwan_wire.text import clean_text
from principals.management.accounts import account_named
from records.importing.run import RecordImport
from records.services.versions import Supply


class Command(BaseCommand):
    help = "Import specimen records: ABCD, Darwin Core Archives, GBIF downloads, tables or sheets."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help="or - for standard input")
        parser.add_argument(
            "--supplier",
            "--owner",
            metavar="LOGIN",
            help="bring them in this person's name and with their rights (default: the operator's)",
        )
        parser.add_argument("--encoding", help="of a file that does not declare its own")

    def handle(self, *args: Any, files: list[str], **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        supplier = account_named(options["supplier"]) if options["supplier"] else None
        failed = []
        for name in files:
            source = "" if name == "-" else clean_text(Path(name).name)
            if not self._import(name, RecordImport(supplier, Supply(source), options["encoding"])):
                failed.append(name)
        if failed:
            raise CommandError(f"No record was taken from {', '.join(failed)}.")

    def _import(self, name: str, job: RecordImport) -> bool:
        try:
            with seekable_input(name) as file, tqdm(unit=" units", file=sys.stderr) as bar:
                for _ in job.run(file):
                    bar.total = job.total
                    bar.update(job.done - bar.n)
        except OSError as error:
            job.problems.append(f"It cannot be read: {error.strerror}.")
        except Refusal as refusal:
            job.problems.append(str(refusal))
        for problem in job.problems:
            self.stderr.write(f"{name}: {problem}")
        self.stdout.write(f"{name}: {job.summary}")
        return job.count > 0 and job.done == job.total
