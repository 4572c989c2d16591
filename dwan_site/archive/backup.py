import json
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from django.apps import apps
from django.core.files.storage import default_storage
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.migrations.loader import MigrationLoader

from cache_store.blobs import fault_of, holding_files, storage_errors
from cache_store.models import Blob
from dwan_site.archive import layout
from dwan_site.pooling import server_side_cursors
from dwan_wire import timestamps

Progress = Callable[[int, int], object]
"""Called with how many rows and files are done, and how many there are."""


def write_backup(file: IO[bytes], progress: Progress) -> list[str]:
    """Returns the stored files that were missing or damaged already."""
    models, done, faulty = layout.kept_models(apps), 0, []
    with (
        holding_files(),
        _one_moment(),
        server_side_cursors(connections[DEFAULT_DB_ALIAS]),
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        counts = {layout.table_entry(model): model._base_manager.count() for model in models}
        total = sum(counts.values()) + Blob.objects.count()
        for model in models:
            with archive.open(layout.table_entry(model), "w", force_zip64=True) as entry:
                columns = layout.columns_of(model)
                entry.write(_line(columns))
                for row in (
                    model._base_manager.order_by("pk").values_list(*columns).iterator(chunk_size=50)
                ):
                    entry.write(_line(row))
                    progress(done := done + 1, total)
        for blob in Blob.objects.select_related("head").iterator(chunk_size=200):
            if fault := fault_of(blob):
                faulty.append(str(blob.file))
            if blob.file and fault != "missing":
                _add_file(archive, str(blob.file))
            progress(done := done + 1, total)
        latest = MigrationLoader(connection).graph.leaf_nodes()
        manifest = {
            "format": layout.FORMAT,
            "created": timestamps.format_time(timestamps.now()),
            "migrations": [node for node in latest if layout.is_kept(node[0])],
            "rows": counts,
            "faulty": faulty,
        }
        archive.writestr(layout.MANIFEST, json.dumps(manifest, indent=1))
    return faulty


def _line(values: Any) -> bytes:
    return json.dumps(values, default=layout.as_json).encode() + b"\n"


def _add_file(archive: zipfile.ZipFile, name: str) -> None:
    with storage_errors():
        source = default_storage.open(name)
    # Stored as it is: text has been compressed already.
    with source, archive.open(zipfile.ZipInfo(f"files/{name}"), "w", force_zip64=True) as entry:
        shutil.copyfileobj(source, entry)


@contextmanager
def _one_moment() -> Iterator[None]:
    """A transaction that sees the database as it is now, and makes no writer wait."""
    connection.ensure_connection()
    usual = getattr(connection, "transaction_mode", None)
    setattr(connection, "transaction_mode", "DEFERRED")  # noqa: B010  (only SQLite has it)
    try:
        with transaction.atomic():
            if connection.vendor == "postgresql":
                connection.cursor().execute(
                    "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
                )
            yield
    finally:
        setattr(connection, "transaction_mode", usual)  # noqa: B010
