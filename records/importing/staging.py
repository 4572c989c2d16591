"""A scratch database for one import, so that a file of any size needs little memory."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings

from dwan_wire.errors import Unavailable

_TABLES = """
    PRAGMA synchronous = OFF;
    CREATE TABLE datasets (number INTEGER);
    CREATE INDEX by_number ON datasets (number);
    CREATE TABLE metadata (dataset INTEGER, xml BLOB);
    CREATE INDEX by_dataset ON metadata (dataset);
    CREATE TABLE units (dataset INTEGER, format TEXT, place TEXT, xml BLOB);
    CREATE TABLE joined (key TEXT, tag TEXT, occurrence TEXT, terms TEXT);
    CREATE INDEX by_key ON joined (key, tag);
    CREATE TABLE stored (key TEXT UNIQUE, sha256 TEXT);
"""


@contextmanager
def staging() -> Iterator[sqlite3.Connection]:
    with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as folder:
        # A streamed page may be continued by another thread.
        scratch = sqlite3.connect(f"{folder}/import.sqlite3", check_same_thread=False)
        try:
            scratch.executescript(_TABLES)
            yield scratch
        except sqlite3.OperationalError as error:
            raise Unavailable(f"The temporary folder failed: {error}.") from None
        finally:
            scratch.close()
