import shutil
import sys
import tempfile
from pathlib import Path
from typing import IO

from django.conf import settings


def seekable_input(name: str) -> IO[bytes]:
    """A command's file, or its standard input for `-`."""
    source = sys.stdin.buffer if name == "-" else Path(name).open("rb")  # noqa: SIM115
    if source.seekable():
        return source
    copy = tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115
    shutil.copyfileobj(source, copy)
    copy.seek(0)
    return copy
