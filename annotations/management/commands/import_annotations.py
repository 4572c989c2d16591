import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError
from tqdm import tqdm

from annotations.transfer.importing.run import Import
from dwan_wire.errors import Refusal
from dwan_wire.files import seekable_input
from principals.levels import Level
from principals.management.accounts import account_named


class Command(BaseCommand):
    help = "Import annotations from W3C, IIIF, Hypothesis or DWAN files."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="the file, or - for standard input")
        parser.add_argument("--owner", required=True, metavar="LOGIN")
        parser.add_argument(
            "--public",
            choices=Level.labels,
            nargs="?",
            default="none",
            const="read",
            help="the level for everyone who is signed in (none)",
        )

    def handle(self, *args: Any, file: str, owner: str, public: str, **options: Any) -> None:
        job = Import(account_named(owner), Level[public.upper()])
        try:
            with (
                seekable_input(file) as source,
                tqdm(unit=" annotations", delay=1, file=sys.stderr) as bar,
            ):
                for _ in job.run(source):
                    bar.total = job.total
                    bar.update(job.done - bar.n)
        except OSError as error:
            raise CommandError(f"{file} cannot be read: {error.strerror}.") from None
        except Refusal as refusal:
            raise CommandError(f"{refusal} Nothing was imported.") from None
        for problem in job.problems:
            self.stderr.write(problem)
        self.stdout.write(job.summary)
        if not job.total:
            raise CommandError("The file holds no annotation that can be read.")
