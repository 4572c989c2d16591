import json
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from django.apps import apps
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader

from annotations.sparql.changes import discard_log
from cache_store.blobs import fault_of, storage_errors
from dwan_site.archive import layout
from dwan_site.archive.backup import Progress
from dwan_wire.errors import BadInput, Conflict

_BATCH_BYTES = 2**20


def restore_backup(file: IO[bytes], progress: Progress) -> list[str]:
    """Returns the files that were missing or damaged when the backup was made."""
    try:
        with zipfile.ZipFile(file) as archive:
            manifest = json.loads(archive.read(layout.MANIFEST))
            loader = MigrationLoader(connection)
            nodes = [tuple(node) for node in manifest["migrations"]]
            if manifest["format"] != layout.FORMAT or not all(
                node in loader.graph for node in nodes
            ):
                raise BadInput("The backup is from a later version of DWAN. Upgrade first.")
            _check_empty()
            try:
                # The rows fit the tables of their own day, and are then migrated like any others.
                for app_label, name in set(nodes) - set(loader.graph.leaf_nodes()):
                    call_command("migrate", app_label, name, verbosity=0)
                models = layout.kept_models(loader.project_state(nodes).apps)
                _load(archive, manifest, models, progress)
            finally:
                call_command("migrate", verbosity=0)
            discard_log()
            return manifest["faulty"]
    except (KeyError, TypeError):
        raise BadInput(
            "This is no whole DWAN backup: its manifest or a table is missing."
        ) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError) as error:
        raise BadInput(f"This is no whole DWAN backup: {error}.") from None


def _check_empty() -> None:
    for model in layout.kept_models(apps):
        if model._base_manager.exists():
            raise Conflict(f"The store is not empty: it has {model._meta.verbose_name_plural}.")


def _load(
    archive: zipfile.ZipFile, manifest: dict[str, Any], models: list[Any], progress: Progress
) -> None:
    files = [info for info in archive.infolist() if info.filename.startswith("files/")]
    total, done, saved = sum(manifest["rows"].values()) + len(files), 0, []
    try:
        for info in files:
            name = info.filename.removeprefix("files/")
            with archive.open(info) as source:
                content = _spooled(source)
            with content, storage_errors():
                # An interrupted restore may have left it half written.
                default_storage.delete(name)
                saved.append(default_storage.save(name, File(content)))
            progress(done := done + 1, total)
        # Foreign keys are checked at the commit, so the order of the tables does not matter.
        with transaction.atomic():
            for model in models:
                for count in _load_table(archive, model):
                    progress(done := done + count, total)
            _check_files(models, excused=set(manifest["faulty"]))
            for statement in connection.ops.sequence_reset_sql(no_style(), models):
                connection.cursor().execute(statement)
    except BaseException:
        for name in saved:
            with suppress(Exception):
                default_storage.delete(name)
        raise


def _check_files(models: list[Any], excused: set[str]) -> None:
    (blobs,) = (model for model in models if model._meta.label_lower == "cache_store.blob")
    for blob in blobs._base_manager.iterator():
        if str(blob.file) not in excused and (fault := fault_of(blob)):
            raise BadInput(f"This is no whole DWAN backup: the file {blob.file} is {fault}.")


def _spooled(source: IO[bytes]) -> IO[bytes]:
    """Read to its end first, which is when the zip's checksum is tested."""
    copy = tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115
    shutil.copyfileobj(source, copy)
    return copy


def _load_table(archive: zipfile.ZipFile, model: Any) -> Iterator[int]:
    with archive.open(layout.table_entry(model)) as entry:
        # Only its end tests the checksum, and damaged rows could fail in any way before that.
        while entry.read(_BATCH_BYTES):
            pass
    with archive.open(layout.table_entry(model)) as entry:
        columns = json.loads(entry.readline())
        fields = [model._meta.get_field(column) for column in columns]
        while lines := entry.readlines(_BATCH_BYTES):
            rows = (zip(fields, json.loads(line), strict=True) for line in lines)
            values = ({field.attname: field.to_python(v) for field, v in row} for row in rows)
            model._base_manager.bulk_create((model(**each) for each in values), batch_size=500)
            yield len(lines)
