import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from django.core.files.storage import default_storage
from django.core.management import BaseCommand, CommandError, call_command
from tqdm import tqdm

from cache_store.blobs import fault_of, storage_errors
from cache_store.models import Blob
from dwan_wire.errors import Refusal


class Command(BaseCommand):
    help = "Check every stored file against its hash, and list missing and stray ones."

    def handle(self, *args: Any, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        try:
            # Listed first, so that a file which is uploaded meanwhile is not taken for a stray.
            with storage_errors():
                strays = set(_stored_names(""))
            checked, faults = 0, 0
            for blob in tqdm(
                _blobs(), total=Blob.objects.count(), unit=" files", delay=1, file=sys.stderr
            ):
                strays.discard(str(blob.file))
                checked += 1
                if (fault := fault_of(blob)) and Blob.objects.filter(pk=blob.pk).exists():
                    faults += 1
                    self.stdout.write(f"{fault}: {blob.file}")
            with storage_errors():
                strays = set(filter(default_storage.exists, strays))
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        for name in sorted(strays):
            self.stdout.write(f"stray: {name}")
        summary = f"{checked} checked, {faults} missing or damaged, {len(strays)} stray."
        if faults or strays:
            raise CommandError(summary)
        self.stdout.write(summary)


def _blobs() -> Iterator[Blob]:
    last = 0
    while batch := list(Blob.objects.filter(pk__gt=last).order_by("pk")[:500]):
        yield from batch
        last = batch[-1].pk


def _stored_names(folder: str) -> Iterator[str]:
    with suppress(FileNotFoundError):
        folders, files = default_storage.listdir(folder)
        yield from (folder + name for name in files)
        for name in folders:
            yield from _stored_names(f"{folder}{name}/")
