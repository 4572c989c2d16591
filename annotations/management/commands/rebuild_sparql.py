import sys
from typing import Any

from django.core.management import BaseCommand, CommandError, call_command
from tqdm import tqdm

from annotations.models import Annotation
from annotations.sparql import index
from annotations.sparql.changes import discard_log
from dwan_wire.errors import Refusal


class Command(BaseCommand):
    help = "Build the SPARQL index anew from the database. Other machines follow by themselves."

    def handle(self, *args: Any, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        discard_log()
        total = Annotation.objects.accessible(None).count()
        try:
            with tqdm(total=total, unit=" annotations", delay=1, file=sys.stderr) as progress:
                for left in index.build():
                    progress.update(total - left - progress.n)
        except Refusal as refusal:
            raise CommandError(refusal) from None
        self.stdout.write(f"Published annotations in the index: {total:,}.")
